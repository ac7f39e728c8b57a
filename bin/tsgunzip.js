#!/usr/bin/env node
let command;
try {
  command = require("../dist/launch.cjs");
} catch (error) {
  command = require("./unbuilt.js")(error);
}
command.launch("tsgunzip");
