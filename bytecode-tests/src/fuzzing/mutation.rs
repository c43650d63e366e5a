//! Structure-aware mutation of a bytecode module, for fuzzing the verifier.
//!
//! A changed byte of a file almost never verifies. These changes keep every index in range, so that a fair share of
//! them get past the verifier, and reach the engines as code that no compiler would emit.

use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId, Instruction, Module};
use castvm_assembler::primitive::Primitive;
use castvm_assembler::types::Type;

/// One change. Each field is taken modulo whatever it chooses among, so any five bytes are one.
pub struct Mutation {
    /// Chooses both the kind of edit and the new instruction.
    kind: usize,
    function: usize,
    /// Chooses the instruction that is edited, or the cast.
    position: usize,
    /// The new instruction's operand, the new type, or the distance to a second instruction.
    operand: u8,
}

impl Mutation {
    pub fn from_bytes([kind, function, low, high, operand]: [u8; 5]) -> Mutation {
        let position = u16::from_le_bytes([low, high]).into();
        Mutation { kind: kind.into(), function: function.into(), position, operand }
    }

    pub fn apply(&self, module: &mut Module) {
        let candidates = self.candidates(module);
        let new = candidates[self.kind % candidates.len()];

        let function = self.function % module.functions.len();
        let code = &mut module.functions[function].code;
        let at = self.position % code.len();
        let other = (at + usize::from(self.operand)) % code.len();
        let (_, place) = code[at];

        match self.kind / candidates.len() {
            0 | 1 => code[at] = (new, place),
            2 => code.insert(at, (new, place)),
            3 => {
                code.splice(at..at, [(new, place), (Instruction::Drop, place)]);
            }
            4 if self.kind.is_multiple_of(2) => code.swap(at, other),
            4 => {
                code.splice(at..=other.max(at), [(new, place)]);
            }
            _ => self.change_a_type(module, function),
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

    /// The instructions that may be put in, each with an operand that is likely to be in range.
    fn candidates(&self, module: &Module) -> Vec<Instruction> {
        use Instruction as I;
        let number = u32::from(self.operand);
        let ty = self.ty(module);
        let cast = CastId(number % module.casts.len().max(1) as u32);
        let callee = FunctionId(number % module.functions.len() as u32);
        let primitive = Primitive::ALL[usize::from(self.operand) % Primitive::ALL.len()];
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
        ]
    }
}
