// The public API of each package, as declarations without comments, in api/<package>.api.txt.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import ts from 'typescript';
import { entriesOf, libraries, type Package, ROOT, writeFiles } from './workspace.js';

const printer = ts.createPrinter({ removeComments: true });

function isHidden(member: ts.ClassElement): boolean {
  const flags = ts.getCombinedModifierFlags(member);
  const isPrivateName = member.name !== undefined && ts.isPrivateIdentifier(member.name);
  return isPrivateName || (flags & ts.ModifierFlags.NonPublicAccessibilityModifier) !== 0;
}

/** A declaration as users can see it. */
function visiblePart(node: ts.Declaration): ts.Node {
  if (!ts.isClassDeclaration(node)) return node;
  const { modifiers, name, typeParameters, heritageClauses, members } = node;
  const shown = members.filter((member) => !isHidden(member));
  return ts.factory.updateClassDeclaration(
    node,
    modifiers,
    name,
    typeParameters,
    heritageClauses,
    shown,
  );
}

function isOwn(node: ts.Node, library: Package): boolean {
  return node.getSourceFile().fileName.startsWith(join(ROOT, library.folder, 'dist/'));
}

function isTopLevel(node: ts.Node): boolean {
  return ts.isVariableDeclaration(node) || (!ts.isSourceFile(node) && ts.isSourceFile(node.parent));
}

class Report {
  readonly undocumented: string[] = [];
  private readonly lists: string[] = [];
  private readonly declarations = new Map<ts.Declaration, string>();

  constructor(
    private readonly program: ts.Program,
    private readonly library: Package,
  ) {
    for (const [entry, file] of entriesOf(library)) this.addEntry(entry, file);
  }

  get text(): string {
    return `${[...this.lists, ...[...this.declarations.values()].sort()].join('\n\n')}\n`;
  }

  private addEntry(entry: string, file: string): void {
    const checker = this.program.getTypeChecker();
    const module = checker.getSymbolAtLocation(this.program.getSourceFile(file) as ts.SourceFile);
    const symbols = module ? checker.getExportsOfModule(module) : [];
    const names = symbols.map(({ name }) => `  ${name}`).sort();
    this.lists.push([`// '${entry}' exports:`, ...names].join('\n//'));
    for (const symbol of symbols) {
      const target = this.resolve(symbol);
      if (target.getDocumentationComment(checker).length === 0) {
        this.undocumented.push(`${symbol.name} of ${entry}`);
      }
      this.addSymbol(target);
    }
  }

  private resolve(symbol: ts.Symbol): ts.Symbol {
    const isAlias = (symbol.flags & ts.SymbolFlags.Alias) !== 0;
    return isAlias ? this.program.getTypeChecker().getAliasedSymbol(symbol) : symbol;
  }

  /** Adds what it refers to as well, exported or not: a base class is part of the API. */
  private addSymbol(symbol: ts.Symbol): void {
    for (const node of symbol.declarations ?? []) {
      const isBase =
        ts.isClassDeclaration(node) &&
        ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Abstract;
      if (!(isOwn(node, this.library) || isBase) || !isTopLevel(node)) continue;
      if (this.declarations.has(node)) continue;
      const part = visiblePart(node);
      const text = printer.printNode(ts.EmitHint.Unspecified, part, node.getSourceFile());
      this.declarations.set(
        node,
        `// ${symbol.name}\n${text.replace(/^(export )?(declare )?/, '')}`,
      );
      ts.forEachChild(part, (child) => this.follow(child));
    }
  }

  private follow(node: ts.Node): void {
    const symbol = ts.isIdentifier(node) && this.program.getTypeChecker().getSymbolAtLocation(node);
    if (symbol) this.addSymbol(this.resolve(symbol));
    ts.forEachChild(node, (child) => this.follow(child));
  }
}

/** Compares each package with its committed report, or with `update` rewrites that. */
export function checkApi(update: boolean): void {
  const files = libraries().flatMap((library) => entriesOf(library).map(([, file]) => file));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, types: ['node'] });
  const problems: string[] = [];
  for (const library of libraries()) {
    const { text, undocumented } = new Report(program, library);
    const path = `api/${basename(library.folder)}.api.txt`;
    problems.push(...undocumented.map((name) => `${name} has no doc comment.`));
    if (update) writeFiles(ROOT, { [path]: text });
    if (!existsSync(join(ROOT, path)) || readFileSync(join(ROOT, path), 'utf8') !== text) {
      problems.push(
        `${path} differs from ${library.name}. If that is meant: npm run check -- api --update`,
      );
    }
  }
  if (problems.length > 0) throw new Error(problems.join('\n'));
}
