import { kind } from "../kind.js";

const INVALID = "INVALID_ARGUMENT";

/** Faults of object and collection types and of their values. */
export const typeErrors = {
  typeHasDependents: kind("ORA-02303", "FAILED_PRECONDITION", "Other types depend on a type to be dropped or replaced"),
  typeContainsItself: kind("ORA-04055", INVALID, "A type would contain itself"),
  beyondVarrayLimit: kind("ORA-06532", INVALID, "A VARRAY has more elements than its bound"),
  notInstantiable: kind("ORA-22826", INVALID, "A value is of a type that is NOT INSTANTIABLE"),
  nullSelf: kind("ORA-30625", INVALID, "A member method is called on NULL"),
  secondComparison: kind("PLS-00154", INVALID, "A type has more than one MAP or ORDER method"),
  conflictingModifiers: kind("PLS-00169", INVALID, "The modifiers of a type or method repeat or conflict"),
  badSize: kind("PLS-00215", INVALID, "A length or bound is missing or out of range"),
  badPrecision: kind("PLS-00216", INVALID, "A precision or scale is out of range"),
  badAttributeType: kind("PLS-00530", INVALID, "An attribute or element cannot have this type"),
  methodNotDeclared: kind("PLS-00539", INVALID, "A type body has a method that its specification lacks"),
  badSupertype: kind("PLS-00580", INVALID, "A supertype is not a complete object type"),
  badAttributeCount: kind("PLS-00589", INVALID, "An object type has no attributes, or more than 1000"),
  finalSupertype: kind("PLS-00590", INVALID, "A subtype is declared under a FINAL type"),
  badSelf: kind("PLS-00594", INVALID, "SELF has the wrong place, mode or type"),
  abstractWithBody: kind("PLS-00632", INVALID, "A NOT INSTANTIABLE method has a body"),
  abstractInInstantiable: kind("PLS-00634", INVALID, "An instantiable type has a NOT INSTANTIABLE method"),
  overridesNothing: kind("PLS-00635", INVALID, "An OVERRIDING method matches no inherited one"),
  needsOverriding: kind("PLS-00636", INVALID, "A method matches an inherited one, and lacks OVERRIDING"),
  finalMethod: kind("PLS-00637", INVALID, "A FINAL or ORDER method is overridden"),
  comparisonNotInRoot: kind("PLS-00646", INVALID, "A subtype declares a new MAP or ORDER method"),
};
