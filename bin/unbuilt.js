// Stands in for the command where `dist` is missing, as in a new clone.

module.exports = (error) => {
  if (error.code !== "MODULE_NOT_FOUND") throw error;
  return {
    launch(program) {
      const folder = require("node:path").dirname(__dirname);
      console.error(`${program}: this copy has not been built; run "npm run build" in ${folder}`);
      process.exitCode = 1;
    },
  };
};
