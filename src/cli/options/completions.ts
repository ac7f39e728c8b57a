import type { Program, Shell } from "./settings.js";
import { type ListedOption, listedGroups, partsOf } from "./table.js";

type Option = ReturnType<typeof describe>;

function describe(spec: ListedOption) {
  const { short, long, value } = partsOf(spec);
  const names = [short, long].filter((name) => name !== undefined);
  const isPath = value === "FILE" || value === "DIR";
  return { short, long, names, value, isPath, help: spec.help, choices: spec.choices?.join(" ") };
}

/** One script completes all the commands, which share their options. */
export function completions(program: Program, commands: readonly string[], shell: Shell): string {
  const options = listedGroups(program).flatMap(([, group]) => group.map(describe));
  return `${{ bash, zsh, fish }[shell](commands, options).join("\n")}\n`;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}

function bash(commands: readonly string[], options: Option[]): string[] {
  const valueCases = options
    .filter(({ value }) => value)
    .map(({ names, isPath, choices }) => {
      const action = choices ? `COMPREPLY=($(compgen -W ${quoted(choices)} -- "$word"))` : "compopt +o default";
      return `    ${names.join("|")}) ${isPath ? "" : `${action}; `}return ;;`;
    });
  return [
    `_${commands[0]}() {`,
    "  local word=$2 previous=$3",
    `  [[ $previous == = ]] && previous=\${COMP_WORDS[COMP_CWORD - 2]}`,
    "  case $previous in",
    ...valueCases,
    "  esac",
    `  [[ $word == -* ]] && COMPREPLY=($(compgen -W ${quoted(options.flatMap(({ names }) => names).join(" "))} -- "$word"))`,
    "}",
    `complete -o default -F _${commands[0]} ${commands.join(" ")}`,
  ];
}

function zsh(commands: readonly string[], options: Option[]): string[] {
  const completer = `_${commands[0]}`;
  const specs = options.flatMap(({ names, value, isPath, help, choices }) => {
    const action = choices ? `(${choices})` : isPath ? "_files" : " ";
    const argument = value ? `:${value.replace(":", "\\:")}:${action}` : "";
    const joint = (name: string) => (!value ? "" : name.startsWith("--") ? "=" : "+");
    return names.map((name) => `    ${quoted(`${name}${joint(name)}[${help}]${argument}`)} \\`);
  });
  return [
    `#compdef ${commands.join(" ")}`,
    `${completer}() {`,
    "  _arguments -s -S \\",
    ...specs,
    "    '*:file:_files'",
    "}",
    `if [[ $funcstack[1] == ${completer} ]]; then ${completer} "$@"; else compdef ${completer} ${commands.join(" ")}; fi`,
  ];
}

function fish([command, ...aliases]: readonly string[], options: Option[]): string[] {
  const lines = options.map(({ short, long, value, isPath, help, choices }) => {
    const argument = choices ? ` -x -a ${quoted(choices)}` : isPath ? " -r" : value ? " -x" : "";
    return `complete -c ${command}${short ? ` -s ${short[1]}` : ""}${long ? ` -l ${long.slice(2)}` : ""}${argument} -d ${quoted(help)}`;
  });
  return [...lines, ...aliases.map((alias) => `complete -c ${alias} -w ${command}`)];
}
