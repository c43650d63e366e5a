//! The two semantics of section 3, which cast by types and have no coercions. Theorems 1 and 2 are about them.

use super::detection::blame;
use super::{Cast, Interpreter, Result, Semantics, Value};
use castvm_assembler::source::Span;
use castvm_assembler::types::Type;
use std::rc::Rc;

impl<'a> Interpreter<'a> {
    /// In WF-2, a function inside `Dyn` has the type `Dyn → Dyn`. `Dyn` stands for that at one end of a function's cast.
    pub(super) fn cast_by_types(
        &self,
        cast @ Cast { source, target, label }: Cast,
        value: Value<'a>,
    ) -> Result<Value<'a>> {
        let is_wf2 = matches!(self.semantics, Semantics::Wf2);
        let under_cast =
            |value| if source.is_base() || target.is_base() { value } else { Value::UnderCast(cast, Rc::new(value)) };
        Ok(match value {
            value if source == target => value,
            value if target == Type::DYN => {
                Value::Injected(source, Rc::new(if is_wf2 { under_cast(value) } else { value }))
            }
            Value::Injected(tag, inside) if is_wf2 && self.same_shape(tag, target) => under_cast((*inside).clone()),
            Value::Injected(tag, inside) if !is_wf2 && self.consistent(tag, target, &mut Vec::new()) => {
                self.cast_by_types(Cast { source: tag, ..cast }, (*inside).clone())?
            }
            Value::Injected(..) => return blame(label, Vec::new()),
            value => under_cast(value),
        })
    }

    /// (APPCST)
    pub(super) fn call_under_cast(
        &self,
        Cast { source, target, label }: Cast,
        function: Value<'a>,
        arguments: Vec<Value<'a>>,
    ) -> Result<Value<'a>> {
        let sides = |ty: Type| match *self.program.types.parts(ty) {
            [] => (Type::DYN, Type::DYN),
            [parameter, result] => (parameter, result),
            _ => unreachable!("the paper's functions have one parameter"),
        };
        let ((s1, s2), (t1, t2)) = (sides(source), sides(target));
        let argument =
            self.cast_by_types(Cast { source: t1, target: s1, label: label.flipped() }, arguments[0].clone())?;
        self.cast_by_types(Cast { source: s2, target: t2, label }, self.call(function, vec![argument], Span::NONE)?)
    }
}
