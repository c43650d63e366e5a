//! A depth-first traversal of a value in the heap, with an explicit stack, which leaves out what is past its limits.
//!
//! Looking at a value must not change the run. So a container shows what is stored in it, and its wrappers' casts, which
//! could fail, are not applied.

use super::{Node, Opaque};
use crate::heap::{Object, Value};
use castvm_assembler::core::Literal;
use castvm_assembler::types::{Atom, Constructor, List, Role, Types, VariantId};

/// How deeply the values whose parts are limited may nest.
const MAX_DEPTH: usize = 100;

/// A variant's name takes no room in the heap. What it has beyond this counts all the same, to bound a value's text.
const FREE_NAME_BYTES: usize = 64;

/// What a walk does at a box or a vector.
#[derive(Clone, Copy, PartialEq)]
pub enum Containers {
    Opaque,
    Opened,
}

/// How much of a value a walk visits.
#[derive(Clone, Copy)]
pub struct Extent {
    /// The most parts that are visited in all, of the values whose parts are limited.
    pub max_parts: usize,
    /// If so, data values have no limit, and nor have the tuples inside them.
    pub has_whole_data: bool,
    pub containers: Containers,
}

pub enum Visit {
    /// A literal, an opaque value or an omission.
    Leaf(Node),
    String(Object),
    /// The visits up to the matching [`Visit::Leave`] are those of the value's parts.
    Enter(Kind),
    Leave,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Tuple,
    List,
    Variant(VariantId),
    Box,
    Vector,
}

pub struct Walk<'t> {
    types: &'t Types,
    extent: Extent,
    /// The whole value, until it has been visited.
    root: Option<Value>,
    /// The values that have been entered and not left, outermost first.
    frames: Vec<Frame>,
    /// The objects of the frames that are limited.
    limited_objects: Vec<Object>,
    parts_left: usize,
    /// What the records and strings that have been visited would take in the heap, if none were shared.
    pub unshared_bytes: usize,
}

struct Frame {
    /// For a list, this is the rest of it.
    object: Object,
    next_index: u32,
    source: Source,
    /// Whether the parts count towards [`Extent::max_parts`].
    is_limited: bool,
    /// Whether this is a data value or is inside one.
    is_in_data: bool,
}

/// Where a frame's next part comes from.
#[derive(Clone, Copy)]
enum Source {
    Fields,
    Elements,
    ListCells,
    /// The rest has been left out.
    Nothing,
}

impl<'t> Walk<'t> {
    pub fn new(types: &'t Types, value: Value, extent: Extent) -> Walk<'t> {
        Walk {
            types,
            extent,
            root: Some(value),
            frames: Vec::new(),
            limited_objects: Vec::new(),
            parts_left: extent.max_parts,
            unshared_bytes: 0,
        }
    }

    fn visit(&mut self, value: Value) -> Visit {
        if let Some(string) = value.string() {
            self.unshared_bytes += string.bytes();
            return Visit::String(string);
        }
        let Some(object) = value.object().map(Object::innermost) else {
            return Visit::Leaf(Node::Literal(literal(value)));
        };

        let description = object.layout().describe();
        let is_opaque = self.extent.containers == Containers::Opaque;
        let kind = match description.constructor {
            Constructor::Function => return Visit::Leaf(Node::Opaque(Opaque::Function)),
            Constructor::Ref | Constructor::MRef if is_opaque => return Visit::Leaf(Node::Opaque(Opaque::Box)),
            Constructor::Vect | Constructor::MVect if is_opaque => return Visit::Leaf(Node::Opaque(Opaque::Vector)),
            Constructor::Ref | Constructor::MRef => Kind::Box,
            Constructor::Vect | Constructor::MVect => Kind::Vector,
            Constructor::Tuple => Kind::Tuple,
            Constructor::Data(data)
                if self.types.declaration(data).role == Role::List && self.is_proper_list(object) =>
            {
                Kind::List
            }
            Constructor::Data(data) => {
                let variant = VariantId { data, index: description.variant };
                self.unshared_bytes += self.types.variant(variant).name.len().saturating_sub(FREE_NAME_BYTES);
                Kind::Variant(variant)
            }
            Constructor::Atom | Constructor::Parameter(_) => unreachable!("an object has a constructed type"),
        };
        self.enter(object, kind)
    }

    /// Whether a list ends in `nil`, as far as the walk can come. Where types are optional, a tail may be any value, and
    /// such a chain is shown by its constructors.
    fn is_proper_list(&self, first: Object) -> bool {
        // The run may have made the list's own type, so that cannot be looked up in this table.
        let constructor = first.layout().describe().constructor;
        let declaration = self.types.declaration(constructor.data().expect("a list is a data value"));
        let tail_type = declaration.variants[List::CONS as usize].fields[List::TAIL.index as usize].ty;
        if self.types.constructor(tail_type) == constructor {
            return true;
        }

        // The tail of an improper list is one too, and is not searched again.
        let is_improper_tail = self.frames.last().is_some_and(|outer| {
            let is_at_tail = matches!(outer.source, Source::Fields) && outer.next_index == List::TAIL.index + 1;
            is_at_tail && is_list(self.types, outer.object)
        });
        if is_improper_tail {
            return false;
        }

        let reach = if self.extent.has_whole_data { usize::MAX } else { self.parts_left + 1 };
        let mut cell = first;
        for _ in 0..reach {
            if cell.layout().describe().variant == List::NIL {
                break;
            }
            match cell.field(List::TAIL.index as usize).object() {
                Some(tail) if is_list(self.types, tail) => cell = tail,
                _ => return false,
            }
        }
        true
    }

    fn enter(&mut self, object: Object, kind: Kind) -> Visit {
        let is_data = matches!(kind, Kind::List | Kind::Variant(_));
        let is_in_data = is_data || self.frames.last().is_some_and(|outer| outer.is_in_data);
        let source = match kind {
            Kind::Tuple | Kind::Variant(_) => Source::Fields,
            Kind::List => Source::ListCells,
            Kind::Box | Kind::Vector => Source::Elements,
        };

        // Every cycle goes through a container, so a container is always limited.
        let is_limited = matches!(source, Source::Elements) || !(is_in_data && self.extent.has_whole_data);
        if is_limited {
            let is_too_deep = self.limited_objects.len() == MAX_DEPTH;
            if self.extent.containers == Containers::Opened && (is_too_deep || self.limited_objects.contains(&object)) {
                return Visit::Leaf(Node::Omitted);
            }
            self.limited_objects.push(object);
        }

        if matches!(source, Source::Fields) && object.fields().len() > 0 {
            self.unshared_bytes += object.bytes();
        }
        self.frames.push(Frame { object, next_index: 0, source, is_limited, is_in_data });
        Visit::Enter(kind)
    }
}

impl Iterator for Walk<'_> {
    type Item = Visit;

    fn next(&mut self) -> Option<Visit> {
        if let Some(root) = self.root.take() {
            return Some(self.visit(root));
        }

        let frame = self.frames.last_mut()?;
        let holder = frame.object;
        let Some(part) = frame.next_part() else {
            if frame.is_limited {
                self.limited_objects.pop();
            }
            self.frames.pop();
            return Some(Visit::Leave);
        };

        if frame.is_limited {
            if self.parts_left == 0 || self.limited_objects.len() > MAX_DEPTH {
                frame.source = Source::Nothing;
                return Some(Visit::Leaf(Node::Omitted));
            }
            self.parts_left -= 1;
        }
        if matches!(frame.source, Source::ListCells) {
            self.unshared_bytes += holder.bytes();
        }
        Some(self.visit(part))
    }
}

impl Frame {
    fn next_part(&mut self) -> Option<Value> {
        let index = self.next_index as usize;
        self.next_index = self.next_index.saturating_add(1);

        match self.source {
            Source::Fields => (index < self.object.fields().len()).then(|| self.object.field(index)),
            Source::Elements => self.object.element(index),
            Source::ListCells if self.object.layout().describe().variant == List::CONS => {
                let head = self.object.field(List::HEAD.index as usize);
                self.object = self.object.field(List::TAIL.index as usize).object().expect("a tail is a list");
                Some(head)
            }
            Source::ListCells | Source::Nothing => None,
        }
    }
}

fn is_list(types: &Types, object: Object) -> bool {
    types.is_list(object.layout().describe().ty)
}

/// The literal for a value that is wholly in its word, or is a boxed number.
fn literal(value: Value) -> Literal {
    let word = value.content().word();
    match value.tag().atom() {
        Some(Atom::Int) => Literal::Int(word.as_int()),
        Some(Atom::Float) => Literal::Float(word.as_float()),
        Some(Atom::Bool) => Literal::Bool(word.as_bool()),
        Some(Atom::Char) => Literal::Char(word.as_char()),
        Some(Atom::Unit) => Literal::Unit,
        Some(Atom::Dyn | Atom::String) | None => unreachable!("the value is neither an object nor a string"),
    }
}
