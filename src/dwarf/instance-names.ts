import { canonicalName } from '../demangle/canonical-name.js';
import { AT, ATE, TAG } from './constants.js';
import type { Die } from './die.js';
import { isAggregateTag, ownName, qualifiedName, scopeOf } from './names.js';

/** Bounds the depth as well as the work, so that cyclic types end. */
const MAX_SPELLED_DIES = 1000;

const SUFFIXES: Readonly<Record<number, string | undefined>> = {
  [TAG.pointer_type]: '*',
  [TAG.reference_type]: '&',
  [TAG.rvalue_reference_type]: '&&',
  [TAG.const_type]: ' const',
  [TAG.volatile_type]: ' volatile',
};

/** The template parameters that a class's name leaves out. */
function unspelledParameters(die: Die): Die[] {
  if (!isAggregateTag(die.tag) || ownName(die)?.includes('<')) return [];
  const isParameter = ({ tag }: Die): boolean =>
    tag === TAG.template_type_parameter || tag === TAG.template_value_parameter;
  return die.children
    .flatMap((child) => (child.tag === TAG.GNU_template_parameter_pack ? child.children : child))
    .filter(isParameter);
}

/** Each method gives undefined for what it cannot spell, such as a function type. */
class Speller {
  private budget = MAX_SPELLED_DIES;

  name(die: Die): string | undefined {
    const [own, scope] = [ownName(die), scopeOf(die)];
    if (--this.budget <= 0 || own === undefined) return undefined;
    const isNested = scope && scope.tag !== TAG.subprogram && scope.tag !== TAG.inlined_subroutine;
    const parts = [
      isNested ? this.name(scope) : '',
      ...unspelledParameters(die).map((parameter) => this.argument(parameter)),
    ];
    if (parts.includes(undefined)) return undefined;
    const [outer, ...args] = parts;
    return `${outer && `${outer}::`}${own}${args.length ? `<${args.join(', ')} >` : ''}`;
  }

  private argument(parameter: Die): string | undefined {
    if (parameter.tag === TAG.template_type_parameter) return this.type(parameter.type);
    const value = parameter.constant(AT.const_value);
    if (value === undefined) return undefined;
    return parameter.type?.number(AT.encoding) === ATE.boolean ? String(value !== 0n) : String(value);
  }

  private type(die: Die | undefined): string | undefined {
    if (!die) return 'void';
    const suffix = die.tag === TAG.typedef ? '' : SUFFIXES[die.tag];
    if (suffix === undefined) return this.name(die);
    const target = --this.budget > 0 ? this.type(die.type) : undefined;
    return target && target + suffix;
  }
}

/** As `qualifiedName`, with the template arguments of classes put back where `-gsimple-template-names` left them out. */
export function instanceName(die: Die): string | undefined {
  const isClang = die.unit.dialect.hasClasses && !die.unit.producer.startsWith('GNU');
  const plain = qualifiedName(die);
  const spelled = isClang && plain !== undefined ? new Speller().name(die) : undefined;
  return spelled === undefined || spelled === plain ? plain : canonicalName(spelled);
}
