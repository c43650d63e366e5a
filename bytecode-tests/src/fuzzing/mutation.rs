//! Structure-aware mutation of a bytecode module, for fuzzing the verifier.
//!
//! A changed byte of a file almost never verifies. These changes keep every index in range, so that a fair share of
//! them get past the verifier, and reach the engines as code that no compiler would emit.

use castvm_assembler::bytecode::{CastId, DynFieldId, FunctionId, GlobalId, Instruction, Module, StringId};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::{DataId, FieldId, InstanceVariant, ShapeTest, Type};

/// The ways in which [`Mutation::apply`] edits a module.
const EDIT_COUNT: usize = 9;

/// One change. Each field is taken modulo whatever it chooses among, so any six bytes are one.
pub struct Mutation {
    /// Chooses the new instruction, or the table that is changed.
    kind: usize,
    /// Chooses the way of editing.
    edit: usize,
    function: usize,
    /// Chooses the instruction that is edited, or the cast.
    position: usize,
    /// The new instruction's operand, the new type, or the distance to a second instruction.
    operand: u8,
}

impl Mutation {
    pub fn from_bytes([kind, edit, function, low, high, operand]: [u8; 6]) -> Mutation {
        let position = u16::from_le_bytes([low, high]).into();
        Mutation { kind: kind.into(), edit: edit.into(), function: function.into(), position, operand }
    }

    pub fn apply(&self, module: &mut Module) {
        let candidates = self.candidates(module);
        let new = candidates[self.kind % candidates.len()];

        let function = self.function % module.functions.len();
        let code = &mut module.functions[function].code;
        let at = self.position % code.len();
        let other = (at + usize::from(self.operand)) % code.len();
        let (_, place) = code[at];

        match self.edit % EDIT_COUNT {
            0 | 1 => code[at] = (new, place),
            2 => code.insert(at, (new, place)),
            3 => {
                code.splice(at..at, [(new, place), (Instruction::Drop, place)]);
            }
            4 if self.kind.is_multiple_of(2) => code.swap(at, other),
            4 => {
                code.splice(at..=other.max(at), [(new, place)]);
            }
            5 => self.change_a_type(module, function),
            6 => self.change_a_declaration(module),
            _ => self.renumber(module),
        }
    }

    /// Changes a field's type, or which variants and fields a data type has.
    fn change_a_declaration(&self, module: &mut Module) {
        let data = self.data(module);
        let Some(declaration) = module.types.declarations().get(data.index()) else { return };
        let mut variants = declaration.variants.clone();
        let at = self.position % variants.len();
        let field_count = variants[at].fields.len();

        match self.kind % 6 {
            0 => variants.swap(0, at),
            1 => variants.push(variants[at].clone()),
            2 => variants[at].fields.reverse(),
            3 => variants[at].fields.truncate(field_count.saturating_sub(1)),
            _ if field_count > 0 => variants[at].fields[self.function % field_count].ty = self.ty(module),
            _ => variants.truncate(at),
        }
        module.types.define(data, variants);
    }

    /// Makes one of the instructions for data or strings name another variant, field, shape or string. Such code
    /// mostly verifies, and takes fields that no test has vouched for.
    fn renumber(&self, module: &mut Module) {
        use Instruction as I;
        let field = self.field();
        let renumbered = |instruction| match instruction {
            I::Construct(old) => Some(I::Construct(InstanceVariant { index: field.variant, ..old })),
            I::DataField(old) => Some(I::DataField(field.of_instance(old.variant.instance))),
            I::DynDataField(old) => Some(I::DynDataField(DynFieldId { field, ..old })),
            I::DynVariant(_) => Some(I::DynVariant(self.data(module))),
            I::HasShape(_) => Some(I::HasShape(self.shape_test())),
            I::String(_) => Some(I::String(self.string(module))),
            _ => None,
        };

        let mut choices = Vec::new();
        for (function, definition) in module.functions.iter().enumerate() {
            for (at, &(old, _)) in definition.code.iter().enumerate() {
                choices.extend(renumbered(old).map(|new| (function, at, new)));
            }
        }
        if let Some(&(function, at, new)) = choices.get(self.position % choices.len().max(1)) {
            module.functions[function].code[at].0 = new;
        }
    }

    /// Changes a type in one of the module's tables, or adds a global.
    fn change_a_type(&self, module: &mut Module, function: usize) {
        let ty = self.ty(module);
        let cast = self.position % module.casts.len().max(1);
        match (self.kind % 5, module.casts.get_mut(cast)) {
            (0, Some(cast)) => cast.source = ty,
            (1, Some(cast)) => cast.target = ty,
            (2, _) => module.functions[function].signature = ty,
            (3, _) => module.functions[function].captures = ty,
            _ => module.globals.push(ty),
        }
    }

    fn ty(&self, module: &Module) -> Type {
        Type(u32::from(self.operand) % module.types.count() as u32)
    }

    fn data(&self, module: &Module) -> DataId {
        DataId(u32::from(self.operand) % module.types.declarations().len().max(1) as u32)
    }

    fn field(&self) -> FieldId {
        FieldId { variant: u32::from(self.operand % 3), index: u32::from(self.operand / 3 % 2) }
    }

    fn string(&self, module: &Module) -> StringId {
        StringId(u32::from(self.operand) % module.strings.len().max(1) as u32)
    }

    fn shape_test(&self) -> ShapeTest {
        let named = ShapeTest::NAMED.get(usize::from(self.operand % 16));
        named.map_or(ShapeTest::TupleOf(u32::from(self.operand % 4)), |&(test, _)| test)
    }

    /// The instructions that may be put in, each with an operand that is likely to be in range.
    fn candidates(&self, module: &Module) -> Vec<Instruction> {
        use Instruction as I;
        let number = u32::from(self.operand);
        let ty = self.ty(module);
        let cast = CastId(number % module.casts.len().max(1) as u32);
        let callee = FunctionId(number % module.functions.len() as u32);
        let primitive = Primitive::ALL[usize::from(self.operand) % Primitive::ALL.len()];
        let field = self.field();
        vec![
            I::Int(i64::from(self.operand as i8)),
            I::Bool(self.operand.is_multiple_of(2)),
            I::Unit,
            I::Local(number % 8),
            I::Capture(number % 4),
            I::Global(GlobalId(number % 4)),
            I::SetGlobal(GlobalId(number % 4)),
            I::Drop,
            I::Slide(number % 3),
            I::Closure(callee),
            I::Sibling(callee),
            I::Call(number % 3),
            I::TailCall(number % 3),
            I::Return,
            I::Cast(cast),
            I::Defer(cast),
            I::If,
            I::TailIf,
            I::Else,
            I::End,
            I::Repeat,
            I::Next,
            I::Primitive(primitive),
            I::Tuple(ty),
            I::Field(number % 3),
            I::Box(ty),
            I::Unbox,
            I::BoxSet,
            I::Vector(ty),
            I::VectorRef,
            I::VectorSet,
            I::VectorLength,
            I::DynField(cast),
            I::DynUnbox(cast),
            I::DynBoxSet(cast),
            I::DynVectorRef(cast),
            I::DynVectorSet(cast),
            I::DynVectorLength(cast),
            I::Unset(ty),
            I::Force,
            I::Show,
            I::String(self.string(module)),
            I::Append(number % 3),
            I::Construct(InstanceVariant { instance: ty, index: field.variant }),
            I::Variant,
            I::DataField(field.of_instance(ty)),
            I::DynVariant(self.data(module)),
            I::DynDataField(DynFieldId { cast, field }),
            I::HasShape(self.shape_test()),
            I::Error(ty),
            I::NoMatch(ty),
        ]
    }
}
