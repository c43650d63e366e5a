//! What an object's header points to: its size, its fields, and the injection that it carries.

use crate::coercion::Action;
use crate::heap::memory::regions;
use crate::heap::word::{Repr, Word};
use bumpalo::Bump;
use castvm_assembler::types::{Constructor, Type, Types};
use rustc_hash::FxHashMap;
use std::ptr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A tuple, a closure (its code, then its captures) or a boxed number.
    Record,
    /// A closure with no captures. It is outside the heap.
    Static,
    /// A vector (its length, then its elements), or a box, which is a vector of one.
    Elements,
    /// A function, box or vector under a coercion: a word that diverts every use, then the value.
    /// The diverting word is the code that applies the coercion, or a length of zero.
    Wrapper,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Layout {
    /// Equal for two objects if every coercion treats them alike. Never zero.
    pub key: u64,
    /// The words after the header, unless the kind is `Elements`. They live as long as the layout does.
    pub fields: *const [Repr],
    /// The type at which the object's parts are read.
    pub ty: Type,
    /// The `S` of the injection `S!` that the object carries when it is in `Dyn`. Because it is here, injecting an
    /// object changes nothing. It is `ty`, except inside `Dyn` in `partial-ud`, where `ty` is its shape.
    pub tag: Type,
    pub kind: Kind,
    pub constructor: Constructor,
    pub element: Element,
}

/// What happens to an element on its way out of a box or a vector, or into it.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    pub repr: Repr,
    pub read: Action,
    pub write: Action,
    /// The same, for code that holds the container as a `Dyn`.
    pub dyn_read: Action,
    pub dyn_write: Action,
}

impl Element {
    pub fn new(element: Type, write: Action, read: Action) -> Element {
        let dyn_read = read.then(Action::injecting(element));
        Element { repr: Repr::of(element), read, write, dyn_read, dyn_write: Action::projecting(element).then(write) }
    }
}

/// The address of a [`Layout`], which is the first word of every object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header(pub Word);

/// The layouts of everything but wrappers, whose layouts are part of their coercions.
#[derive(Default)]
pub struct Layouts {
    arena: Bump,
    known: FxHashMap<(Type, Type, Option<Type>), Header>,
    /// The code of function wrappers, by their number of parameters. The last serves for any more.
    pub wrapper_entries: Vec<Word>,
}

impl Layouts {
    pub fn wrapper_entry(&self, parameters: usize) -> Word {
        self.wrapper_entries[parameters.min(self.wrapper_entries.len() - 1)]
    }

    /// For a tuple, a box, a vector or a boxed number.
    pub fn data(&mut self, types: &Types, ty: Type) -> Header {
        self.tagged(types, ty, ty)
    }

    pub fn tagged(&mut self, types: &Types, ty: Type, tag: Type) -> Header {
        self.intern(types, ty, tag, None)
    }

    pub fn closure(&mut self, types: &Types, signature: Type, captures: Type) -> Header {
        self.intern(types, signature, signature, Some(captures))
    }

    fn intern(&mut self, types: &Types, ty: Type, tag: Type, captures: Option<Type>) -> Header {
        *self.known.entry((ty, tag, captures)).or_insert_with(|| {
            let constructor = types.constructor(ty);
            let (kind, fields, element) = match (constructor, captures.map(|captures| types.parts(captures))) {
                (_, Some([])) => (Kind::Static, vec![Type::INT], Type::DYN),
                (_, Some(captures)) => (Kind::Record, [&[Type::INT], captures].concat(), Type::DYN),
                (Constructor::Atom, _) => (Kind::Record, vec![ty], Type::DYN),
                (Constructor::Ref | Constructor::Vect, _) => (Kind::Elements, Vec::new(), types.parts(ty)[0]),
                _ => (Kind::Record, types.parts(ty).to_vec(), Type::DYN),
            };
            let layout = self.arena.alloc(Layout {
                // Odd, where a wrapper's key is an address.
                key: u64::from(tag.0) << 2 | u64::from(ty != tag) << 1 | 1,
                fields: self.arena.alloc_slice_fill_iter(fields.into_iter().map(Repr::of)),
                ty,
                tag,
                kind,
                constructor,
                element: Element::new(element, Action::Keep, Action::Keep),
            });
            let address = ptr::from_ref(layout).expose_provenance();
            regions::add(address, size_of::<Layout>());
            Header(Word::address(address))
        })
    }
}

impl Drop for Layouts {
    fn drop(&mut self) {
        self.known.values().for_each(|header| regions::remove(header.0.as_address()));
    }
}
