/** The viewer's script, for the editor's webview and for the page of a report alike. */
import { App } from './app.js';
import { editorHost } from './hosts/editor.js';
import { reportHost } from './hosts/report.js';
import { REPORT_DATA_ID, type ReportContent } from './page.js';

const data = document.getElementById(REPORT_DATA_ID);
const app = new App(data ? reportHost(JSON.parse(data.textContent) as ReportContent) : editorHost());
document.body.append(app.element);
app.start();
