// Stands in for the command where `dist` is missing. npx and npm 12 link a new clone without building it, so a command
// that was started through such a link builds the clone. Any other says what to run.

const { spawnSync } = require("node:child_process");
const { existsSync } = require("node:fs");
const { dirname } = require("node:path");

const folder = dirname(__dirname);

function launch(program) {
  const isLinkedClone = process.argv[1] !== require.main.filename && existsSync(`${folder}/.git`);
  if (isLinkedClone) {
    console.error(`${program}: building ${folder} for its first use`);
    const { status } = spawnSync(process.execPath, [`${folder}/scripts/prepare.js`], { stdio: ["ignore", 2, 2] });
    if (status === 0) return require("../dist/launch.cjs").launch(program);
  }
  console.error(`${program}: this copy has not been built; run "npm run build" in ${folder}`);
  process.exitCode = 1;
}

module.exports = (error) => {
  if (error.code !== "MODULE_NOT_FOUND") throw error;
  return { launch };
};
