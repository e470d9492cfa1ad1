// What a tag or an attribute means to the scanner.
import { AT, TAG } from '../../src/dwarf/constants';
import { Field, Has } from '../../src/dwarf/scanner/layout';

/** What the index does with a DIE. */
export const enum Action {
  Skip,
  Block,
  Root,
  Import,
  Namespace,
  Aggregate,
  Enumeration,
  Function,
  Variable,
  /** Any other DIE that has a name and no scope of its own. */
  Leaf,
}

/** What the search for code does with a DIE. */
export const enum CodeAction {
  SkipChildren,
  /** Types are most of a C unit, and only in other languages can they hold functions. */
  SkipChildrenInC,
  Descend,
  AddFunction,
  AddInlined,
}

export function actionOfTag(tag: i32): Action {
  switch (tag) {
    case TAG.compile_unit:
    case TAG.partial_unit:
    case TAG.type_unit:
    case TAG.skeleton_unit:
      return Action.Root;
    case TAG.imported_unit:
      return Action.Import;
    case TAG.namespace:
    case TAG.module:
      return Action.Namespace;
    case TAG.structure_type:
    case TAG.class_type:
    case TAG.union_type:
    case TAG.interface_type:
      return Action.Aggregate;
    case TAG.enumeration_type:
      return Action.Enumeration;
    case TAG.subprogram:
      return Action.Function;
    case TAG.lexical_block:
      return Action.Block;
    case TAG.member:
    case TAG.variable:
    case TAG.constant:
      return Action.Variable;
    case TAG.typedef:
    case TAG.base_type:
    case TAG.unspecified_type:
    case TAG.template_alias:
    case TAG.enumerator:
    case TAG.imported_declaration:
      return Action.Leaf;
    default:
      return Action.Skip;
  }
}

/** DIEs that can be seen from their abbreviation alone not to be entries. Most DIEs outside functions are such. */
export function isNeverEntry(action: Action, tag: i32, fields: i32): bool {
  // Before DWARF 5 a static member is a DW_TAG_member, and one with a constant value may have no other DIE.
  if (tag === TAG.member) return !(fields & Has.Constant);
  if (action === Action.Function) return (fields & Has.Declaration) !== 0;
  if (action === Action.Leaf) return !(fields & (Has.Name | Has.Origin));
  const isType = action === Action.Aggregate || action === Action.Enumeration;
  return isType && (fields & (Has.Declaration | Has.Children)) === Has.Declaration;
}

export function codeActionOf(tag: i32, fields: i32): CodeAction {
  const hasCode = (fields & (Has.Address | Has.Ranges)) !== 0;
  if (hasCode && tag === TAG.subprogram) return CodeAction.AddFunction;
  if (hasCode && tag === TAG.inlined_subroutine) return CodeAction.AddInlined;
  if (tag === TAG.subroutine_type || tag === TAG.array_type || tag === TAG.call_site || tag === TAG.GNU_call_site)
    return CodeAction.SkipChildren;
  const action = actionOfTag(tag);
  return action === Action.Aggregate || action === Action.Enumeration ? CodeAction.SkipChildrenInC : CodeAction.Descend;
}

export function fieldOf(attribute: i32): Field {
  switch (attribute) {
    case AT.sibling:
      return Field.Sibling;
    case AT.name:
      return Field.Name;
    case AT.linkage_name:
    case AT.MIPS_linkage_name:
      return Field.LinkageName;
    case AT.specification:
    case AT.abstract_origin:
    case AT.extension:
    case AT.signature:
      return Field.Origin;
    case AT.import_:
      return Field.Import;
    case AT.decl_file:
      return Field.File;
    case AT.decl_line:
      return Field.Line;
    case AT.byte_size:
      return Field.Size;
    case AT.low_pc:
      return Field.Address;
    case AT.high_pc:
      return Field.EndAddress;
    case AT.ranges:
      return Field.Ranges;
    case AT.call_file:
      return Field.CallFile;
    case AT.call_line:
      return Field.CallLine;
    case AT.language:
      return Field.Language;
    case AT.stmt_list:
      return Field.LineTable;
    case AT.str_offsets_base:
      return Field.StringOffsets;
    case AT.comp_dir:
      return Field.Directory;
    case AT.external:
      return Field.External;
    case AT.declaration:
      return Field.Declaration;
    case AT.enum_class:
      return Field.EnumClass;
    case AT.export_symbols:
      return Field.Exported;
    case AT.main_subprogram:
      return Field.Main;
    case AT.location:
      return Field.Location;
    case AT.const_value:
      return Field.Constant;
    case AT.dwo_name:
    case AT.GNU_dwo_name:
      return Field.Split;
    default:
      return Field.Ignored;
  }
}
