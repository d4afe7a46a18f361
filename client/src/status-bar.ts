import type { FileStatus } from '@afterimage/core/editor';
import { isModelName, modelNamed } from '@afterimage/models';
import { commands, Disposable, StatusBarAlignment, type StatusBarItem, ThemeColor, window } from 'vscode';
import type { EditorPanel } from './panel.js';
import type { Server } from './server.js';

const ICONS: Record<FileStatus['verdict'], string> = {
  holds: 'pass',
  fails: 'error',
  invalid: 'error',
  checking: 'sync~spin',
  incomplete: 'question',
  'out-of-date': 'history',
  unchecked: 'circle-large-outline',
};

/** Stop does not flash up for the checks that end at once. */
const STOP_DELAY_MILLISECONDS = 400;

/** The verdict and the model of the file in use, and Stop while any check runs. */
export function showStatusBar(server: Server, panel: EditorPanel): Disposable {
  const verdict = item('verdict', 'Afterimage Verdict', 102);
  const model = item('model', 'Afterimage Model', 101);
  model.command = 'afterimage.pickModel';
  const stop = item('stop', 'Afterimage Stop', 103);
  Object.assign(stop, {
    text: '$(debug-stop) Stop',
    tooltip: 'Stop checking',
    command: 'afterimage.stop',
  });
  let stopTimer: NodeJS.Timeout | undefined;

  const update = (): void => {
    const status = server.status(panel.activeUri);
    if (status) showVerdict(verdict, status);
    else verdict.hide();
    showModel(model, status);
    if (server.running) {
      stopTimer ??= setTimeout(() => stop.show(), STOP_DELAY_MILLISECONDS);
    } else {
      clearTimeout(stopTimer);
      stopTimer = undefined;
      stop.hide();
    }
    void commands.executeCommand('setContext', 'afterimage.active', panel.activeUri !== undefined);
    void commands.executeCommand('setContext', 'afterimage.running', server.running);
  };
  update();
  return Disposable.from(verdict, model, stop, server.onStatus(update), panel.onActiveChange(update), {
    dispose: () => clearTimeout(stopTimer),
  });
}

function item(id: string, name: string, priority: number): StatusBarItem {
  return Object.assign(window.createStatusBarItem(id, StatusBarAlignment.Right, priority), { name });
}

function showVerdict(item: StatusBarItem, { verdict, summary, notes }: FileStatus): void {
  const unknown = verdict === 'out-of-date' || verdict === 'unchecked';
  const [command, action] = unknown
    ? ['afterimage.check', 'Check this file.']
    : verdict === 'invalid'
      ? ['workbench.actions.view.problems', 'Show the errors.']
      : ['afterimage.showWitness', 'Open the Afterimage panel.'];
  item.text = `$(${ICONS[verdict]}) ${summary}`;
  item.tooltip = [...notes, action].join('\n');
  item.accessibilityInformation = {
    label: `Afterimage: ${summary}. ${action}`,
    role: 'button',
  };
  item.command = command;
  item.backgroundColor = verdict === 'fails' ? new ThemeColor('statusBarItem.errorBackground') : undefined;
  item.show();
}

function showModel(item: StatusBarItem, status: FileStatus | undefined): void {
  if (!status?.model) return item.hide();
  const { model, modelOverridden } = status;
  item.text = `$(chip) ${model}${modelOverridden ? ' (override)' : ''}`;
  item.tooltip = `${isModelName(model) ? modelNamed(model).summary : 'A model of your own.'}\nChoose another model.`;
  item.accessibilityInformation = {
    label: `Afterimage model: ${model}. Choose another.`,
    role: 'button',
  };
  item.show();
}
