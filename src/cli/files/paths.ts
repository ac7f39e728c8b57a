export { systemPath } from "../../io/paths.js";
