/** The variables of VS Code's four default themes that the viewer reads, by the class that it puts on the body. */

const NAMES = [
  'editor-background',
  'editor-foreground',
  'focusBorder',
  'textLink-foreground',
  'errorForeground',
  'editorWarning-foreground',
  'charts-green',
  'charts-purple',
  'charts-blue',
  'contrastBorder',
];

const theme = (colors: string): [string, string][] =>
  colors.split(' ').map((color, at) => [`--vscode-${NAMES[at]}`, `#${color}`]);

export const THEMES = {
  'vscode-light': theme('ffffff 3b3b3b 005fb8 005fb8 f85149 bf8803 388a34 652d90 1a85ff'),
  'vscode-dark': theme('1f1f1f cccccc 0078d4 4daafc f85149 cca700 89d185 b180d7 3794ff'),
  'vscode-high-contrast': theme('000000 ffffff f38518 21a6ff f48771 ffd370 89d185 b180d7 3794ff 6fc3df'),
  'vscode-high-contrast-light': theme('ffffff 292929 006bbd 0f4a85 b5200d 895503 374e06 652d90 1a85ff 0f4a85'),
};
