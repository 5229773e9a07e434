import js from "@eslint/js";
import globals from "globals";

const HANDLER = "a handler that returns false cancels its event, so use addEventListener";
const MODULE = "viewer/assembly.py joins only `import { a } from` and `export const`, `class` or `function`";

export default [
  { ignores: ["**/vendor/", "**/.*/"] },
  {
    files: ["dodecarail/viewer/page/**/*.js"],
    languageOptions: { globals: { ...globals.browser, THREE: "readonly" } },
    rules: {
      ...js.configs.recommended.rules,
      eqeqeq: "error",
      "no-implicit-globals": "error",
      "no-return-assign": ["error", "always"],
      "no-sequences": ["error", { allowInParentheses: false }],
      "no-shadow": "error",
      "no-unused-expressions": "error",
      "no-var": "error",
      "one-var": ["error", "never"],
      "prefer-const": "error",
      "no-restricted-syntax": [
        "error",
        { selector: "AssignmentExpression[left.property.name=/^on[a-z]+$/]", message: HANDLER },
        { selector: "AssignmentExpression[left.name=/^on[a-z]+$/]", message: HANDLER },
        { selector: "Property[key.name=/^on[a-z]+$/][key.name!='once']", message: HANDLER },
        {
          selector: "Identifier[name=/^(innerHTML|outerHTML|insertAdjacentHTML)$/]",
          message: "users' text must stay text",
        },
        { selector: "ImportDefaultSpecifier, ImportNamespaceSpecifier, ImportExpression", message: MODULE },
        { selector: "ExportDefaultDeclaration, ExportAllDeclaration, ExportSpecifier", message: MODULE },
        { selector: "ExportNamedDeclaration > FunctionDeclaration[async=true]", message: MODULE },
      ],
    },
  },
];
