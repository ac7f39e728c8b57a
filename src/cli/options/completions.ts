import type { Shell } from "./settings.js";
import { LISTED_OPTIONS, partsOf } from "./table.js";

const OPTIONS = LISTED_OPTIONS.map((spec) => {
  const { short, long, value } = partsOf(spec);
  const names = [short, long].filter((name) => name !== undefined);
  return { short, long, names, value, help: spec.help ?? "", choices: spec.choices?.join(" ") };
});

export function completions(shell: Shell): string {
  return `${{ bash, zsh, fish }[shell]().join("\n")}\n`;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bash(): string[] {
  const valueCases = OPTIONS.filter(({ value }) => value).map(({ names, value, choices }) => {
    const action = choices ? `COMPREPLY=($(compgen -W ${quoted(choices)} -- "$word"))` : "compopt +o default";
    return `    ${names.join("|")}) ${value === "FILE" ? "" : `${action}; `}return ;;`;
  });
  return [
    "_tsgunzip() {",
    "  local word=$2 previous=$3",
    `  [[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD - 2]}`,
    "  case $previous in",
    ...valueCases,
    "  esac",
    `  [[ $word == -* ]] && COMPREPLY=($(compgen -W ${quoted(OPTIONS.flatMap(({ names }) => names).join(" "))} -- "$word"))`,
    "}",
    "complete -o default -F _tsgunzip tsgunzip tszcat",
  ];
}

function zsh(): string[] {
  const specs = OPTIONS.flatMap(({ names, value, help, choices }) => {
    const action = choices ? `(${choices})` : value === "FILE" ? "_files" : " ";
    const argument = value ? `:${value.replace(":", "\\:")}:${action}` : "";
    const joint = (name: string) => (!value ? "" : name.startsWith("--") ? "=" : "+");
    return names.map((name) => `    ${quoted(`${name}${joint(name)}[${help}]${argument}`)} \\`);
  });
  return [
    "#compdef tsgunzip tszcat",
    "_tsgunzip() {",
    "  _arguments -s -S \\",
    ...specs,
    "    '*:file:_files'",
    "}",
    'if [[ $funcstack[1] == _tsgunzip ]]; then _tsgunzip "$@"; else compdef _tsgunzip tsgunzip tszcat; fi',
  ];
}

function fish(): string[] {
  const lines = OPTIONS.map(({ short, long, value, help, choices }) => {
    const argument = choices ? ` -x -a ${quoted(choices)}` : value === "FILE" ? " -r" : value ? " -x" : "";
    return `complete -c tsgunzip${short ? ` -s ${short[1]}` : ""} -l ${long?.slice(2)}${argument} -d ${quoted(help)}`;
  });
  return [...lines, "complete -c tszcat -w tsgunzip"];
}
