import { Budget, fail, MAX_OUTPUT } from '../reader.js';
import type { Node, ParameterDeclaration, Template, TemplateParameter } from './nodes.js';

/** The template arguments of the function being printed, then those of the function whose name contains it. */
export interface Scope {
  args: readonly Node[];
  outer: Scope | undefined;
}

/** The `packIndex` that selects all elements. */
export const WHOLE_PACK = -1;

/** The text so far, and what template parameters mean at this point in it. */
export class Printer extends Budget {
  output = '';
  /** What was written last. Its final character decides about spaces. */
  lastWritten = '';
  scope: Scope | undefined;
  /** The innermost template being printed, whose parameters a conversion operator's type refers to. */
  template: Template | undefined;
  /** Which element of each pack the current round of an expansion stands for. */
  packIndex = 0;
  /** Set within a lambda's signature, where template parameters are the lambda's own. */
  lambdaHead: readonly ParameterDeclaration[] | undefined;
  /** The scope in which each `T&` or `T&&` first appeared. It keeps that meaning where it is substituted. */
  referenceScopes: Map<Node, Scope | undefined> | undefined;

  get lastChar(): string {
    return this.lastWritten.charAt(this.lastWritten.length - 1);
  }

  write(text: string): void {
    if (text === '') return;
    this.output += text;
    this.lastWritten = text;
    if (this.output.length > MAX_OUTPUT) fail();
  }

  /** The argument for `parameter`. The caller prints it in the scope that this switches to, then restores its own. */
  enterArgument(parameter: TemplateParameter): Node {
    const { args, outer } = this.scope ?? fail();
    const argument = args[parameter.index] ?? fail();
    this.scope = outer;
    if (argument.kind !== 'pack' || this.packIndex === WHOLE_PACK) return argument;
    return argument.items[this.packIndex] ?? fail();
  }
}
