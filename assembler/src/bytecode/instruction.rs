//! The instruction set, declared once. Its encoding, its assembly text and the manual's table follow from this list.
//!
//! A row of the list is `Variant(operand: Type) "mnemonic" "effect on the stack" "meaning";`, and the operand is
//! optional. The position of a row is its opcode, so a new instruction goes at the end.

use super::text::{Operand, TypeNames};
use super::{CastId, FunctionId, GlobalId, StringId};
use crate::primitive::Primitive;
use crate::types::{DataId, FieldId, InstanceField, InstanceVariant, ShapeTest, Type};
use serde::{Deserialize, Serialize};

/// A float by its bits, so that every instruction equals itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FloatBits(pub u64);

/// A field of a data value that is inside `Dyn`. The cast goes from `Dyn` to the data type's shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct DynFieldId {
    pub cast: CastId,
    pub field: FieldId,
}

/// An instruction's row in the manual.
pub struct Description {
    pub mnemonic: &'static str,
    /// What stands for the operand, or nothing if the instruction has none.
    pub operand: &'static str,
    /// What the instruction pops and pushes, with the top of the stack on the right.
    pub effect: &'static str,
    pub meaning: &'static str,
}

/// The [`Operand::KIND`] of an instruction's operand, if it has one.
macro_rules! operand_kind {
    () => {
        ""
    };
    ($operand:ty) => {
        <$operand>::KIND
    };
}

/// Declares [`Instruction`], with its descriptions, its parser and its printer.
macro_rules! instructions {
    ($($variant:ident $(($name:ident: $operand:ty))? $mnemonic:literal $effect:literal $meaning:literal;)*) => {
        /// An instruction of the stack machine. The order of the variants is part of the file format.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum Instruction {
            $(#[doc = $meaning] $variant $(($operand))?),*
        }

        impl Instruction {
            /// The description of each instruction, indexed by opcode.
            pub const DESCRIPTIONS: &[Description] = &[$(
                Description {
                    mnemonic: $mnemonic,
                    operand: operand_kind!($($operand)?),
                    effect: $effect,
                    meaning: $meaning,
                }
            ),*];

            pub fn mnemonic(self) -> &'static str {
                match self { $(Instruction::$variant { .. } => $mnemonic),* }
            }

            /// The instruction that the words of a line of assembly text spell, if any.
            pub(super) fn parse(mnemonic: &str, operands: &[&str], types: &TypeNames) -> Option<Instruction> {
                match (mnemonic, operands) {
                    $(($mnemonic, [$($name)?]) => Some(Instruction::$variant $((Operand::parse($name, types)?))?),)*
                    _ => None,
                }
            }
        }

        impl std::fmt::Display for Instruction {
            fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
                out.write_str(self.mnemonic())?;
                match self {
                    $(Instruction::$variant $(($name))? => { $(write!(out, " {}", $name.print())?;)? })*
                }
                Ok(())
            }
        }
    };
}

instructions! {
    Int(value: i64) "int" "→ Int" "push a constant";
    Bool(value: bool) "bool" "→ Bool" "push a constant";
    Float(value: FloatBits) "float" "→ Float" "push a constant";
    Char(value: char) "char" "→ Char" "push the character with this Unicode number";
    Unit "unit" "→ Unit" "push the unit value";
    Local(index: u32) "local" "→ T" "copy the value at this height of the frame's stack; the parameters are at the bottom";
    Capture(index: u32) "capture" "→ T" "push a value that the running closure captured";
    Global(global: GlobalId) "global" "→ T" "push a global";
    SetGlobal(global: GlobalId) "set_global" "T →" "set a global; once for each, in f0, outside loops";
    Drop "drop" "T →" "discard a value";
    Slide(count: u32) "slide" "S… T → T" "discard this many values under the top one";
    Closure(function: FunctionId) "closure" "captures… → F" "make a closure";
    Sibling(function: FunctionId) "sibling" "→ F" "make a closure with the same captures as the running one";
    Call(arguments: u32) "call" "F A… → R" "call in a new frame";
    TailCall(arguments: u32) "tail_call" "F A… →" "call in this frame, which keeps its pending coercion";
    Return "return" "R →" "apply the frame's pending coercion and leave the frame";
    Cast(cast: CastId) "cast" "S → T" "apply a cast now";
    Defer(cast: CastId) "defer" "→" "merge a cast into the frame's pending coercion; the frame must now return the cast's source type";
    If "if" "Bool →" "choose between two branches that each push one value";
    TailIf "tail_if" "Bool →" "choose between two branches that each leave the frame";
    Else "else" "→" "start the second branch";
    End "end" "→" "end the second branch";
    Repeat "repeat" "Int Int T → Int Int T" "run the code up to `next` for each index below the bound; index, bound and accumulator stay on the stack";
    Next "next" "Int Int T T → T" "take the new accumulator; after the last turn, leave only that";
    Primitive(primitive: Primitive) "primitive" "A… → R" "do an operation on base types";
    Tuple(ty: Type) "tuple" "T… → Tuple" "make a tuple";
    Field(index: u32) "field" "Tuple → T" "take a tuple's part";
    Box(ty: Type) "box" "T → Ref" "make a box";
    Unbox "unbox" "Ref → T" "read a box, through its wrapper";
    BoxSet "box_set" "Ref T → Unit" "write a box, through its wrapper";
    Vector(ty: Type) "vector" "Int T → Vect" "make a vector of copies";
    VectorRef "vector_ref" "Vect Int → T" "read an element, through the vector's wrapper";
    VectorSet "vector_set" "Vect Int T → Unit" "write an element, through the vector's wrapper";
    VectorLength "vector_length" "Vect → Int" "count the elements";
    DynField(cast: CastId) "dyn_field" "Dyn → Dyn" "take the part that is last in the cast's target from any tuple that has it, or blame the cast";
    DynUnbox(cast: CastId) "dyn_unbox" "Dyn → Dyn" "cast to a box, then `unbox`";
    DynBoxSet(cast: CastId) "dyn_box_set" "Dyn Dyn → Unit" "cast to a box, then `box_set`";
    DynVectorRef(cast: CastId) "dyn_vector_ref" "Dyn Int → Dyn" "cast to a vector, then `vector_ref`";
    DynVectorSet(cast: CastId) "dyn_vector_set" "Dyn Int Dyn → Unit" "cast to a vector, then `vector_set`";
    DynVectorLength(cast: CastId) "dyn_vector_length" "Dyn → Int" "cast to a vector, then `vector_length`";
    Unset(ty: Type) "unset" "→ Vect" "push an empty vector, which stands for a `letrec` variable that has no value yet";
    Force "force" "Vect → T" "read the first element, or report that a `letrec` variable was read too early";
    Show "show" "T → T" "print the line that Grift prints for a top-level expression of this type";
    String(string: StringId) "string" "→ String" "push a constant";
    Append(count: u32) "append" "String… → String" "join this many strings";
    Construct(variant: InstanceVariant) "construct" "fields… → Data" "make a value of this instance, with the constructor that has this number";
    Variant "variant" "Data → Int" "give the number of the value's constructor";
    DataField(field: InstanceField) "data_field" "Data → T" "take a field of this constructor, or report that the value has another constructor";
    DynVariant(data: DataId) "dyn_variant" "Dyn → Int" "as `variant` for any instance of this data type; -1 for any other value";
    DynDataField(field: DynFieldId) "dyn_data_field" "Dyn → Dyn" "as `data_field` for any instance of the cast's target, and inject the field with the cast's label; blame the cast for any other value";
    HasShape(test: ShapeTest) "has_shape" "T → Bool" "test the shape of a value, inside `Dyn` or not";
    Error(ty: Type) "error" "String → T" "stop with a run-time error that has this message";
    NoMatch(ty: Type) "no_match" "S → T" "stop with a run-time error: no pattern fits this value";
    ShowAs(ty: Type) "show_as" "T → T" "as `show` for this type, if the value has its shape; otherwise for the value's own shape";
}

impl Instruction {
    /// What `dyn_variant` gives for a value that is not of its data type.
    pub const NO_VARIANT: i64 = -1;

    /// The cast that is the instruction's operand, if it has one.
    pub fn cast(self) -> Option<CastId> {
        use Instruction::*;
        match self {
            Cast(cast) | Defer(cast) | DynField(cast) | DynUnbox(cast) | DynBoxSet(cast) => Some(cast),
            DynVectorRef(cast) | DynVectorSet(cast) | DynVectorLength(cast) => Some(cast),
            DynDataField(field) => Some(field.cast),
            _ => None,
        }
    }

    /// The same instruction with another cast. One that has no cast stays as it is.
    pub fn with_cast(self, cast: CastId) -> Instruction {
        use Instruction::*;
        match self {
            Cast(_) => Cast(cast),
            Defer(_) => Defer(cast),
            DynField(_) => DynField(cast),
            DynUnbox(_) => DynUnbox(cast),
            DynBoxSet(_) => DynBoxSet(cast),
            DynVectorRef(_) => DynVectorRef(cast),
            DynVectorSet(_) => DynVectorSet(cast),
            DynVectorLength(_) => DynVectorLength(cast),
            DynDataField(field) => DynDataField(DynFieldId { cast, ..field }),
            _ => self,
        }
    }

    /// Whether the instruction pushes a constant of a base type.
    pub fn is_literal(self) -> bool {
        use Instruction::*;
        matches!(self, Int(_) | Bool(_) | Float(_) | Char(_) | Unit | String(_))
    }

    /// The function that the instruction makes a closure of, if it makes one.
    pub fn mentioned_function(self) -> Option<FunctionId> {
        match self {
            Instruction::Closure(function) | Instruction::Sibling(function) => Some(function),
            _ => None,
        }
    }
}
