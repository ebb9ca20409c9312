// Serves the files of one folder over HTTP, for a browser on this computer.

#ifndef MOTE_CLI_WEB_SERVER_H
#define MOTE_CLI_WEB_SERVER_H

// Answers the connections to `listener` until an interrupt comes. Only files
// directly in `folder`, of the kinds that a page is made of, are served.
void web_serve(int listener, const char *folder);

#endif
