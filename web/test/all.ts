// All the tests in one process, so that they share a browser.

import "./board.ts";
import "./editor.ts";
import "./keeping.ts";
