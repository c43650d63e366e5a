//! What a coercion does to an object. That depends only on the object's header, so it is worked out once.

use super::{Algebra, Coercion, Ending, Head};
use crate::heap::word::Word;
use crate::heap::{Header, Kind, Layouts};
use crate::runtime::fault::{Result, blame};
use castvm_assembler::types::{Constructor, Type};

#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub enum Plan {
    Keep,
    /// The coercion undoes the object's wrapper.
    Unwrap,
    /// Put the object in a wrapper, with the word that diverts its uses.
    Wrap(Coercion, Word),
    /// Replace the object's wrapper by this one, into which it has been merged.
    Rewrap(Coercion),
    /// Copy the tuple through the coercion's parts, if it has any; then blame, if it ends in `Fail`.
    Rebuild(Coercion, Header),
}

impl Algebra {
    /// For a function, a tuple, a box or a vector. Blame that needs no look inside a tuple is reported here.
    #[inline(always)]
    pub fn plan(&mut self, coercion: Coercion, header: Header, layouts: &mut Layouts, merges: bool) -> Result<Plan> {
        match coercion.plans.get(header.key) {
            Some(plan) => Ok(plan),
            None => self.look_up_plan(coercion, header, layouts, merges),
        }
    }

    #[inline(never)]
    fn look_up_plan(
        &mut self,
        coercion: Coercion,
        header: Header,
        layouts: &mut Layouts,
        merges: bool,
    ) -> Result<Plan> {
        let plan = match self.plans.get(&(coercion, header.key)) {
            Some(&plan) => plan,
            None => {
                let rest = self.after_projection(coercion, header.tag)?;
                let plan = match header.constructor {
                    Constructor::Tuple => self.plan_for_tuple(rest, header, layouts)?,
                    _ => self.plan_for_wrapping(rest, header, layouts, merges)?,
                };
                *self.plans.entry((coercion, header.key)).or_insert(plan)
            }
        };
        Ok(coercion.plans.insert(header.key, plan))
    }

    /// What is left of the coercion once its projection, if it has one, has met a value that carries `tag!`.
    pub fn after_projection(&mut self, coercion: Coercion, tag: Type) -> Result<Coercion> {
        if coercion.head.projection.is_none() {
            return Ok(coercion);
        }
        let injection = self.intern(Head::only(Ending::Inject(tag)), &[]);
        self.compose(injection, coercion)
    }

    fn with_ending(&mut self, coercion: Coercion, ending: Option<Ending>) -> Coercion {
        self.intern(Head { ending, ..coercion.head }, coercion.parts())
    }

    fn plan_for_tuple(&mut self, coercion: Coercion, header: Header, layouts: &mut Layouts) -> Result<Plan> {
        let ty = coercion.head.middle.unwrap_or(header.ty);
        let tag = match coercion.head {
            Head { middle: None, ending: Some(Ending::Fail(failure)), .. } => return blame(failure),
            Head { ending: Some(Ending::Inject(source)), .. } => source,
            _ => ty,
        };
        let is_unchanged = coercion.head.middle.is_none() && tag == header.tag;
        Ok(if is_unchanged { Plan::Keep } else { Plan::Rebuild(coercion, layouts.tagged(self.types(), ty, tag)) })
    }

    fn plan_for_wrapping(
        &mut self,
        coercion: Coercion,
        header: Header,
        layouts: &Layouts,
        merges: bool,
    ) -> Result<Plan> {
        let old = (header.kind == Kind::Wrapper && (merges || coercion.head.middle.is_none()))
            .then(|| Coercion::from_word(header.0));
        let whole = match old {
            Some(old) => {
                let middle = self.with_ending(old, None);
                self.compose(middle, coercion)?
            }
            None => coercion,
        };
        if self.mode().is_eager()
            && whole.traits.is_doomed
            && whole.head.middle.is_some()
            // Without the ending, so that the search knows the wrapper when a cycle comes back to it.
            && let Some(failure) = self.with_ending(whole, None).doom()
        {
            return blame(failure);
        }
        // A wrapper keeps its injection only where the type of its middle does not already say it.
        let ending = match whole.head.ending {
            Some(Ending::Fail(failure)) => return blame(failure),
            Some(Ending::Inject(source)) if whole.head.middle != Some(source) => whole.head.ending,
            _ => None,
        };
        let wrapper = whole.head.middle.map(|_| self.with_ending(whole, ending));
        Ok(match (old, wrapper) {
            _ if old == wrapper => Plan::Keep,
            (_, None) => Plan::Unwrap,
            (None, Some(wrapper)) if header.constructor != Constructor::Function => Plan::Wrap(wrapper, Word(0)),
            (None, Some(wrapper)) => Plan::Wrap(wrapper, layouts.wrapper_entry(wrapper.parts().len() - 1)),
            (Some(_), Some(wrapper)) => Plan::Rewrap(wrapper),
        })
    }
}
