//! The ways in which a program represents its lists: as data, or as tuples that end in a placeholder.

use super::helpers::Helper;
use super::truths::{A, container, function, sequence};
use crate::generate::types::{BOOL, Ty, one_of};
use fastrand::Rng;

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    BuiltIn,
    /// A declared type whose fields have no types.
    Declared,
    /// `(tuple is-end head tail)`, with placeholders for the end's head and tail.
    Padded,
    /// As `Padded`, with each tail behind a function.
    Delayed,
    /// As `Padded`, with each tail in a box.
    Boxed,
    /// The links of `Padded`, and `(tuple #t)` for the end.
    Narrow,
    /// `(tuple head tail)`, and `()` for the end.
    Untagged,
}

const OPERATIONS: [&str; 4] = ["link", "end?", "first", "rest"];

#[derive(Clone, Copy)]
pub struct Sequences {
    layout: Layout,
    /// Whether the end is one global constant. Otherwise a function makes it.
    shares_end: bool,
    /// Whether a data type's own operations are used everywhere, with no helpers around them.
    is_direct: bool,
}

impl Sequences {
    pub fn any(rng: &mut Rng) -> Sequences {
        use Layout::{Boxed, BuiltIn, Declared, Delayed, Narrow, Padded, Untagged};
        let layouts = [BuiltIn, BuiltIn, Declared, Declared, Padded, Padded, Padded, Delayed, Boxed, Narrow, Untagged];
        Sequences { layout: one_of(rng, &layouts), shares_end: rng.bool(), is_direct: rng.bool() }
    }

    /// The most precise type that every list of these elements can be cast to.
    pub fn written(self, element: Ty) -> Ty {
        match self.layout {
            Layout::BuiltIn => Ty::Data("List", vec![element]),
            Layout::Declared => Ty::Data("Links", Vec::new()),
            Layout::Padded => self.link_type(Ty::Dyn, Ty::Dyn),
            Layout::Delayed | Layout::Boxed => Ty::Rec(self.link_type(Ty::Dyn, Ty::Recur).into()),
            Layout::Narrow | Layout::Untagged => Ty::Dyn,
        }
    }

    /// The most precise type of a first link, whatever follows it. Data has none.
    pub fn one_link(self, element: Ty) -> Option<Ty> {
        self.data_operations().is_none().then(|| self.link_type(element, Ty::Dyn))
    }

    /// A type that is true of the links, to some depth or all the way, but not of the end. Data has none.
    pub fn too_precise(self, rng: &mut Rng, element: Ty) -> Option<Ty> {
        let one_link = self.one_link(element.clone())?;
        Some(match rng.u8(..4) {
            0 => one_link,
            1 => self.link_type(element, one_link),
            2 => Ty::Rec(self.link_type(Ty::Dyn, Ty::Recur).into()),
            _ => Ty::Rec(self.link_type(element, Ty::Recur).into()),
        })
    }

    fn link_type(self, head: Ty, tail: Ty) -> Ty {
        Ty::Tuple(match self.layout {
            Layout::Untagged => vec![head, tail],
            Layout::Delayed => vec![BOOL, head, function([], tail)],
            Layout::Boxed => vec![BOOL, head, container("Ref", tail)],
            _ => vec![BOOL, head, tail],
        })
    }

    /// A data type's names for [`OPERATIONS`].
    fn data_operations(self) -> Option<[&'static str; 4]> {
        match self.layout {
            Layout::BuiltIn => Some(["cons", "null?", "car", "cdr"]),
            Layout::Declared => Some(["node", "stop?", "node-head", "node-tail"]),
            _ => None,
        }
    }

    /// The constructor of links, if they can be matched.
    pub fn constructor(self) -> Option<&'static str> {
        self.data_operations().map(|[link, ..]| link)
    }

    /// What the program starts with: any declaration, and the definition of the end.
    pub fn prelude(self, rng: &mut Rng) -> String {
        let head = one_of(rng, &["()", "()", "0", "#f", "0.0"]);
        let tail = one_of(rng, &["()", "()", "0", "#f"]);
        let end = match self.layout {
            Layout::BuiltIn => "nil".into(),
            Layout::Declared => "stop".into(),
            Layout::Padded if rng.bool() => format!("(ann (tuple #t {head} {tail}) Dyn)"),
            Layout::Padded => format!("(tuple #t (ann {head} Dyn) (ann {tail} Dyn))"),
            Layout::Delayed => format!("(tuple #t (ann {head} Dyn) (lambda () (ann {tail} Dyn)))"),
            Layout::Boxed => format!("(tuple #t (ann {head} Dyn) (box (ann {tail} Dyn)))"),
            Layout::Narrow => "(ann (tuple #t) Dyn)".into(),
            Layout::Untagged => "(ann () Dyn)".into(),
        };
        let declaration =
            if self.layout == Layout::Declared { "(define-data Links stop (node head tail))\n" } else { "" };
        format!("{declaration}(define {} {end})\n", self.end())
    }

    fn end(self) -> &'static str {
        if self.shares_end { "the-end" } else { "(make-end)" }
    }

    /// The definitions of [`OPERATIONS`].
    pub fn operations(self) -> [Helper; 4] {
        let [link, is_end, first, rest] = match self.layout {
            Layout::BuiltIn => ["(cons x xs)", "(null? xs)", "(car xs)", "(cdr xs)"],
            Layout::Declared => ["(node x xs)", "(match xs [stop #t] [else #f])", "(node-head xs)", "(node-tail xs)"],
            Layout::Untagged => ["(tuple x xs)", "(unit? xs)", "(tuple-proj xs 0)", "(tuple-proj xs 1)"],
            Layout::Padded | Layout::Narrow => tagged("(tuple #f x xs)", "(tuple-proj xs 2)"),
            Layout::Delayed => tagged("(tuple #f x (lambda () xs))", "((tuple-proj xs 2))"),
            Layout::Boxed => tagged("(tuple #f x (box xs))", "(unbox (tuple-proj xs 2))"),
        };
        [
            Helper::new("link x xs", [A, sequence(A)], sequence(A), link),
            Helper::new("end? xs", [sequence(A)], BOOL, is_end),
            Helper::new("first xs", [sequence(A)], A, first),
            Helper::new("rest xs", [sequence(A)], sequence(A), rest),
        ]
    }

    /// The code with this program's spellings for `END` and [`OPERATIONS`].
    pub fn spelled(self, code: &str) -> String {
        let Some(own_names) = self.data_operations().filter(|_| self.is_direct) else {
            return code.replace("END", self.end());
        };
        let mut code = code.replace("END", if self.layout == Layout::BuiltIn { "nil" } else { "stop" });
        for (operation, own_name) in OPERATIONS.iter().zip(own_names) {
            code = code.replace(&format!("({operation} "), &format!("({own_name} "));
        }
        code
    }
}

/// The bodies of [`OPERATIONS`] for links that start with a tag and a head.
fn tagged(link: &'static str, rest: &'static str) -> [&'static str; 4] {
    [link, "(tuple-proj xs 0)", "(tuple-proj xs 1)", rest]
}
