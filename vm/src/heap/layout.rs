//! Layouts: what an object's header points to, like a class pointer or a hidden class in other virtual machines.
//!
//! A layout serves three readers. The collector needs the object's size and which of its fields may point. A call needs
//! the address of a function's code. A cast needs the object's type, which is in the layout's [`Description`].
//!
//! The runtime makes the layouts, and they never move.

use super::conversion::Conversion;
use super::variant_key::VariantKey;
use super::word::{Repr, Word};
use castvm_assembler::types::{Constructor, Type};
use std::cell::Cell;
use std::marker::PhantomData;
#[cfg(native)]
use std::mem::offset_of;

/// How the words after an object's header are arranged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Kind {
    /// A tuple, a data value, a closure's captures, or a boxed number.
    Record,
    /// A record outside the heap, with no pointers in it: a closure with no captures, a data value with no fields, or a
    /// boxed constant.
    Static,
    /// A vector (its length, then its elements), or a box, which is a vector of one.
    Elements,
    /// A zero, then the function, box or vector that is wrapped. The zero is where a vector has its length, so a fast
    /// path's bounds check also turns wrappers away.
    Wrapper,
    /// A string: its length, then its characters. `text.rs` has the details.
    Text,
    /// A string outside the heap, which is a constant of the code.
    StaticText,
}

/// How many bytes each character of a string takes. Each variant's number is the logarithm of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(u8)]
pub enum CharWidth {
    One,
    Two,
    Four,
}

impl CharWidth {
    pub const ALL: [CharWidth; 3] = [CharWidth::One, CharWidth::Two, CharWidth::Four];

    /// The least width that holds the character.
    pub fn of(character: char) -> CharWidth {
        match u32::from(character) {
            0..=0xFF => CharWidth::One,
            0x100..=0xFFFF => CharWidth::Two,
            _ => CharWidth::Four,
        }
    }

    #[inline(always)]
    pub fn shift(self) -> u32 {
        self as u32
    }

    /// How many words hold this many characters.
    #[inline(always)]
    pub fn words_for(self, length: usize) -> usize {
        (length << self.shift()).div_ceil(size_of::<Word>())
    }
}

/// What all the objects with one header have in common.
#[derive(Debug)]
#[repr(C)]
pub struct Layout<'r> {
    /// Where the interpreter goes to call the object, if the object is a function.
    pub entry: Cell<usize>,
    /// Where native code goes to call the object, if the object is a function.
    pub native_entry: Cell<usize>,
    pub description: Cell<Description>,
    pub format: ObjectFormat<'r>,
}

/// The part of a layout that the collector relies on. Its fields are private, so that they always agree.
#[derive(Debug)]
#[repr(C)]
pub struct ObjectFormat<'r> {
    kind: Kind,
    /// Meaningful only for a string.
    char_width: CharWidth,
    /// Present for a record or a wrapper in the heap that has some fields, but few, as most objects are.
    outline: Outline,
    /// The address and the length of a slice, which are apart so that machine code can find them. The slice says how
    /// each word after the header is held. For [`Kind::Elements`] it has one entry, for all the elements.
    fields: usize,
    field_count: u32,
    variant_key: VariantKey,
    fields_lifetime: PhantomData<&'r [Repr]>,
}

/// All that the collector needs to know to copy and to scan a small object.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub(super) struct Outline {
    /// The object's size with its header, or zero if the layout has no outline.
    pub bytes: u16,
    /// A bit for each field, from the lowest, which is set if the field is tagged.
    pub tagged_fields: u32,
}

impl Outline {
    const NONE: Outline = Outline { bytes: 0, tagged_fields: 0 };
    pub(super) const MAX_FIELDS: usize = u32::BITS as usize;

    fn of(kind: Kind, fields: &[Repr]) -> Outline {
        if !matches!(kind, Kind::Record | Kind::Wrapper) || !(1..=Outline::MAX_FIELDS).contains(&fields.len()) {
            return Outline::NONE;
        }
        let bits = fields.iter().enumerate().map(|(index, &repr)| u32::from(repr == Repr::Tagged) << index);
        Outline { bytes: ((1 + fields.len()) * size_of::<Word>()) as u16, tagged_fields: bits.sum() }
    }
}

/// Where machine code finds the parts of a layout's format.
#[cfg(native)]
impl Layout<'_> {
    pub const KIND_OFFSET: usize = offset_of!(Layout, format.kind);
    pub const CHAR_WIDTH_OFFSET: usize = offset_of!(Layout, format.char_width);
    pub const FIELDS_OFFSET: usize = offset_of!(Layout, format.fields);
    pub const FIELD_COUNT_OFFSET: usize = offset_of!(Layout, format.field_count);
    pub const VARIANT_KEY_OFFSET: usize = offset_of!(Layout, format.variant_key);
}

/// What casts need to know about an object. The heap only stores this for the runtime.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Description {
    /// What inline caches know the layout by. Every coercion treats two objects with equal keys alike. Never zero.
    pub key: u64,
    /// The type at which the object's parts are read.
    pub ty: Type,
    /// The `S` of the injection `S!` that the object carries when it is in `Dyn`. Since the layout has the tag,
    /// injecting an object changes nothing.
    ///
    /// The tag is `ty`, except inside `Dyn` in `partial-ud`, where `ty` is the tag's shape. For a monotonic cell, both
    /// are the type that the cell has now.
    pub tag: Type,
    /// The outermost constructor of `ty`.
    pub constructor: Constructor,
    /// Which variant made a data value. It is 0 for any other object.
    pub variant: u32,
    /// Meaningful only for a box, a vector, or a wrapper of either.
    pub access: Access,
    /// How a tuple holds its first parts, so that one load tells whether an object has a part and what it is. Any other
    /// object has none here.
    pub part_reprs: [Option<Repr>; DESCRIBED_PARTS],
}

/// How many of a tuple's parts are in [`Description::part_reprs`].
pub const DESCRIBED_PARTS: usize = 10;

/// What happens to an element on its way out of a box or a vector, or into it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Access {
    /// How the element is held at the container's type.
    pub repr: Repr,
    /// From the stored element to the container's type.
    pub read: Conversion,
    /// From the container's type to the stored element.
    pub write: Conversion,
    /// From the stored element to `Dyn`, for code that holds the container as a `Dyn`.
    pub dyn_read: Conversion,
    /// From `Dyn` to the stored element.
    pub dyn_write: Conversion,
}

impl Access {
    pub fn new(element: Type, write: Conversion, read: Conversion) -> Access {
        let dyn_read = read.then(Conversion::injecting(element));
        let dyn_write = Conversion::projecting(element).then(write);
        Access { repr: Repr::of(element), read, write, dyn_read, dyn_write }
    }
}

impl<'r> Layout<'r> {
    /// The layout of a tuple, a data value with fields, a closure with captures, or a boxed number.
    pub fn record(fields: &'r [Repr], description: Description) -> Layout<'r> {
        Layout::new(Kind::Record, fields, description)
    }

    /// The layout of a box or a vector.
    pub fn elements(element: Repr, description: Description) -> Layout<'r> {
        Layout::new(Kind::Elements, one_field(element), description)
    }

    pub fn wrapper(description: Description) -> Layout<'r> {
        Layout::new(Kind::Wrapper, &[Repr::Int, Repr::Tagged], description)
    }

    /// The layout of a constant: a boxed number, a tuple of constants, or a closure or a data value with no fields.
    pub fn of_static(fields: &'r [Repr], description: Description) -> Layout<'r> {
        Layout::new(Kind::Static, fields, description)
    }

    pub fn of_string(width: CharWidth, is_static: bool, description: Description) -> Layout<'r> {
        let mut layout = Layout::new(if is_static { Kind::StaticText } else { Kind::Text }, &[], description);
        layout.format.char_width = width;
        layout
    }

    fn new(kind: Kind, fields: &'r [Repr], description: Description) -> Layout<'r> {
        let variant_key = description.constructor.data().and_then(|data| VariantKey::of(data, description.variant));
        let format = ObjectFormat {
            kind,
            char_width: CharWidth::One,
            outline: Outline::of(kind, fields),
            fields: fields.as_ptr().expose_provenance(),
            field_count: fields.len().try_into().expect("fields are numbered in 32 bits"),
            variant_key: variant_key.unwrap_or(VariantKey::NONE),
            fields_lifetime: PhantomData,
        };
        Layout { entry: Cell::new(0), native_entry: Cell::new(0), description: Cell::new(description), format }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        self.format.kind
    }

    #[inline(always)]
    pub fn fields(&self) -> &'r [Repr] {
        let first = std::ptr::with_exposed_provenance(self.format.fields);
        // SAFETY: the address and the length are those of a slice that lives for `'r`.
        unsafe { std::slice::from_raw_parts(first, self.format.field_count as usize) }
    }

    #[inline(always)]
    pub(super) fn outline(&self) -> Outline {
        self.format.outline
    }

    #[inline(always)]
    pub fn variant_key(&self) -> VariantKey {
        self.format.variant_key
    }

    /// The width of the characters. It means nothing unless this is a string's layout.
    #[inline(always)]
    pub(super) fn unchecked_char_width(&self) -> CharWidth {
        self.format.char_width
    }

    /// Whether the objects are outside the heap, where no collection moves or frees them.
    #[inline(always)]
    pub fn is_static(&self) -> bool {
        matches!(self.kind(), Kind::Static | Kind::StaticText)
    }

    /// The width of the characters, if this is a string's layout.
    #[inline(always)]
    pub fn char_width(&self) -> Option<CharWidth> {
        matches!(self.kind(), Kind::Text | Kind::StaticText).then_some(self.format.char_width)
    }

    /// How a box or a vector holds its elements.
    #[inline(always)]
    pub(super) fn element_repr(&self) -> Repr {
        self.fields()[0]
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
