import { type AnyNode, parse } from 'acorn';

/** The global through which rewritten code reports; see probe.ts. */
export const PROBE = '__shmkitProbe';

/**
 * Rewrites JavaScript so that it reports its stores, keeping every line where it was.
 *
 * - `a[i]` as the target of an assignment becomes `probe.element(a, i).value`.
 * - `new Function` becomes a constructor that rewrites the generated code in turn.
 * - With `watchCalls`, for code that makes system calls, `f()` becomes `probe.called(f())`.
 */
export function rewrite(source: string, watchCalls: boolean): string {
  const text = (node: AnyNode, from = node.start, to = node.end): string => {
    let result = '';
    for (const child of childrenOf(node)) {
      if (child.start < from || child.end > to) continue;
      result += source.slice(from, child.start) + visit(child, node);
      from = child.end;
    }
    return result + source.slice(from, to);
  };

  function visit(node: AnyNode, parent: AnyNode): string {
    if (node.type === 'MemberExpression' && node.computed && isAssigned(node, parent)) {
      const bracket = source.lastIndexOf('[', node.property.start - 1);
      const key = text(node, bracket + 1, node.end - 1);
      return ` ${PROBE}.element(${text(node, node.start, bracket)}, (${key})).value`;
    }
    if (node.type === 'Identifier' && node.name === 'Function' && isCallee(node, parent)) {
      return `${PROBE}.Function`;
    }
    return watchCalls && isWholeCall(node) ? ` ${PROBE}.called(${text(node)})` : text(node);
  }

  const program = parse(source, { ecmaVersion: 'latest', sourceType: 'module' });
  return text(program, 0, source.length);
}

function childrenOf(node: AnyNode): AnyNode[] {
  // In `{ a = 1 }` the key and the value start together: the longer one comes first and wins.
  return Object.values(node)
    .flat()
    .filter((value): value is AnyNode => typeof value?.type === 'string')
    .sort((a, b) => a.start - b.start || b.end - a.end);
}

function isAssigned(node: AnyNode, parent: AnyNode): boolean {
  if (parent.type === 'AssignmentExpression') return parent.left === node;
  return parent.type === 'UpdateExpression' || parent.type === 'ArrayPattern';
}

function isCallee(node: AnyNode, parent: AnyNode): boolean {
  return 'callee' in parent && parent.callee === node;
}

/** Wrapping a link of `a?.b().c` would stop the chain from ending early, so only whole ones count. */
function isWholeCall(node: AnyNode): boolean {
  if (node.type === 'ChainExpression') return node.expression.type === 'CallExpression';
  if (node.type !== 'CallExpression' && node.type !== 'NewExpression') return false;
  let link: AnyNode = node;
  while (link.type === 'CallExpression' || link.type === 'MemberExpression') {
    if (link.optional) return false;
    link = link.type === 'CallExpression' ? link.callee : link.object;
  }
  return true;
}
