//! What an object's header points to: its size, its fields, and the injection that it carries.

use super::conversion::Conversion;
use super::word::{Repr, Word};
use castvm_assembler::types::{Constructor, Type};
use std::cell::Cell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A tuple, a closure's captures, or a boxed number.
    Record,
    /// A record outside the heap, with no pointers in it: a closure with no captures, or a boxed constant.
    Static,
    /// A vector (its length, then its elements), or a box, which is a vector of one.
    Elements,
    /// A zero, then a function, box or vector. The zero is a length, so one bounds check also turns wrappers away.
    Wrapper,
}

/// The private fields are what the collector relies on, and never change.
#[derive(Debug)]
#[repr(C)]
pub struct Layout<'r> {
    /// Where the interpreter and native code go to call the object, if it is a function.
    pub entry: Cell<usize>,
    pub native_entry: Cell<usize>,
    pub description: Cell<Description>,
    /// The words after the header or, for `Elements`, any one element.
    fields: &'r [Repr],
    kind: Kind,
}

/// What casts need to know about an object. The heap does not interpret it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Description {
    /// Equal for two objects if every coercion treats them alike. Never zero.
    pub key: u64,
    /// The type at which the object's parts are read.
    pub ty: Type,
    /// The `S` of the injection `S!` that the object carries when it is in `Dyn`. Because it is here, injecting an
    /// object changes nothing. It is `ty`, except inside `Dyn` in `partial-ud`, where `ty` is its shape.
    /// For a monotonic cell both are the type that it has now.
    pub tag: Type,
    pub constructor: Constructor,
    pub access: Access,
    /// How a tuple holds its first parts, so that one load tells whether an object has a part and what it is.
    pub part_reprs: [Option<Repr>; DESCRIBED_PARTS],
}

pub const DESCRIBED_PARTS: usize = 10;

/// What happens to an element on its way out of a box or a vector, or into it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Access {
    /// How the element is held at the container's type.
    pub repr: Repr,
    pub read: Conversion,
    pub write: Conversion,
    /// The same, for code that holds the container as a `Dyn`.
    pub dyn_read: Conversion,
    pub dyn_write: Conversion,
}

impl Access {
    pub fn new(element: Type, write: Conversion, read: Conversion) -> Access {
        let (dyn_read, dyn_write) =
            (read.then(Conversion::injecting(element)), Conversion::projecting(element).then(write));
        Access { repr: Repr::of(element), read, write, dyn_read, dyn_write }
    }
}

impl<'r> Layout<'r> {
    pub const KIND_OFFSET: usize = std::mem::offset_of!(Layout, kind);

    pub fn record(fields: &'r [Repr], description: Description) -> Layout<'r> {
        Layout::new(Kind::Record, fields, description)
    }

    pub fn elements(element: Repr, description: Description) -> Layout<'r> {
        Layout::new(Kind::Elements, one_field(element), description)
    }

    pub fn wrapper(description: Description) -> Layout<'r> {
        Layout::new(Kind::Wrapper, &[Repr::Int, Repr::Tagged], description)
    }

    /// With one field for a number, and with none otherwise.
    pub fn of_static(description: Description) -> Layout<'r> {
        let repr = Repr::of(description.ty);
        Layout::new(Kind::Static, if repr == Repr::Tagged { &[] } else { one_field(repr) }, description)
    }

    fn new(kind: Kind, fields: &'r [Repr], description: Description) -> Layout<'r> {
        Layout { entry: Cell::new(0), native_entry: Cell::new(0), description: Cell::new(description), fields, kind }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    #[inline(always)]
    pub fn fields(&self) -> &'r [Repr] {
        self.fields
    }

    #[inline(always)]
    pub fn describe(&self) -> Description {
        self.description.get()
    }

    /// The first word of an object with this layout.
    #[inline(always)]
    pub fn header(&self) -> Word {
        Word::address(std::ptr::from_ref(self).expose_provenance())
    }
}

fn one_field(repr: Repr) -> &'static [Repr] {
    match repr {
        Repr::Int => &[Repr::Int],
        Repr::Float => &[Repr::Float],
        Repr::Tagged => &[Repr::Tagged],
    }
}
