// Starts the page. Each module listens for its own parts of the server's messages.

import "./about.js";
import "./address.js";
import "./controls.js";
import "./tiles.js";
import "./status.js";
import "./files.js";
import "./editor.js";
import "./connection.js";
import "./pin.js";
import { openingLink } from "./lessons.js";
import { connect, send } from "./channel.js";

send({ type: "open", link: openingLink() });
connect();
