// @ts-check
// A lint rule for the two ways to forget an `await` in a test that no-floating-promises cannot see:
//
//   expect(box.tapline(...)).not.toEqual(...)     the matcher gets the promise, and not its value
//   function build(box) { box.must(...); }        tests need no annotations, so this `box` has no type
//
// ESLint loads this by itself, so it is JavaScript.
import { join } from 'node:path';
import ts from 'typescript';

const TESTS = join(import.meta.dirname, '..', 'test/');

/** @type {(checker: ts.TypeChecker, type: ts.Type) => boolean} */
const isPromise = (checker, type) => checker.getAwaitedType(type) !== type && type.getProperty('then') !== undefined;

/** @type {WeakMap<ts.Program, Set<string>>} */
const methodsByProgram = new WeakMap();

/**
 * The names of the methods, in the tests' own classes, that give a promise in every class that has them.
 * @param {ts.Program} program
 */
function asynchronousMethods(program) {
  const known = methodsByProgram.get(program);
  if (known) return known;
  const checker = program.getTypeChecker();
  const methods = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(TESTS))
    .flatMap(({ statements }) => statements.filter(ts.isClassDeclaration))
    .flatMap(({ members }) => members.filter(ts.isMethodDeclaration))
    .map((method) => {
      const result = checker.getSignatureFromDeclaration(method)?.getReturnType();
      return { name: method.name.getText(), isAsynchronous: !!result && isPromise(checker, result) };
    });
  const names = new Set(methods.map(({ name }) => name));
  for (const { name, isAsynchronous } of methods) if (!isAsynchronous) names.delete(name);
  methodsByProgram.set(program, names);
  return names;
}

/** @type {import('eslint').Rule.RuleModule} */
export const forgottenAwait = {
  meta: {
    type: 'problem',
    messages: {
      dropped: 'This call gives a promise that nothing waits for. Put `await` before it.',
      expected: 'The matcher gets a promise. Put `await` before it, or use `resolves` or `rejects`.',
    },
  },
  create(context) {
    const { program, getTypeAtLocation } = context.sourceCode.parserServices;
    /** @param {import('estree').Node} node */
    function givesPromise(node) {
      const type = getTypeAtLocation(node);
      if (!(type.flags & ts.TypeFlags.Any)) return isPromise(program.getTypeChecker(), type);
      if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false;
      const { property } = node.callee;
      return property.type === 'Identifier' && asynchronousMethods(program).has(property.name);
    }
    return {
      ExpressionStatement({ expression: node }) {
        const isUntyped = node.type === 'CallExpression' && getTypeAtLocation(node).flags & ts.TypeFlags.Any;
        if (isUntyped && givesPromise(node)) context.report({ node, messageId: 'dropped' });
      },
      /** @param {import('estree').CallExpression} call */
      'MemberExpression[property.name!=/^(resolves|rejects)$/] > CallExpression.object[callee.name="expect"]'(call) {
        const [node] = call.arguments;
        if (node && givesPromise(node)) context.report({ node, messageId: 'expected' });
      },
    };
  },
};
