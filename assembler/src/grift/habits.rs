//! Hints that show Grift's spelling to someone who wrote Racket's, Typed Racket's or another language's.
//!
//! A hint is added to a finished error, of any pass, by matching the data at its place against [`HABITS`]. So no hint
//! can change what is accepted. To add one, add a row. An unbound name that only needs another name is a row in
//! `suggestions.rs` instead.

use super::datum::{Datum, Shape};
use super::declared_names::DeclaredNames;
use super::reader;
use crate::recovery::Errors;
use crate::source::{Error, Span};
use crate::suggestions::add_hint;
use crate::syntax::Builder;
use bumpalo::Bump;

/// A hint quotes a datum only if it is no longer than this.
const MAX_QUOTED_BYTES: usize = 40;

/// Which datum a pattern describes.
#[derive(Clone, Copy)]
enum At {
    /// The one that the error points at.
    Error,
    /// The list around that.
    Parent,
}

/// Each row has a part of the error's message, a pattern with the datum that it describes, and the hint. The first row
/// that fits is used.
///
/// In a pattern, `a|b` is either symbol, `NAME` is any symbol, `_` any datum, and `...` any number of data. `$x` is any
/// datum too, and the hint quotes it.
#[rustfmt::skip]
const HABITS: &[(&str, At, &str, &str)] = &[
    // Types.
    ("unknown type", At::Error, "Any|any|?|*|★|⋆|Top|Unknown|Object|any/c|_", "write `Dyn`"),
    ("unknown type", At::Error, "Nat|Natural|Fixnum|Index|Byte|integer|integer?|Positive-Integer|Nonnegative-Integer", "write `Int`"),
    ("unknown type", At::Error, "Number|Num|number?", "write `Int` or `Float`"),
    ("unknown type", At::Error, "Real|Flonum|Double|Inexact-Real|real|double", "write `Float`"),
    ("unknown type", At::Error, "boolean|boolean?|True|False", "write `Bool`"),
    ("unknown type", At::Error, "Str|Text|string?|Symbol", "write `String`"),
    ("unknown type", At::Error, "Void|void", "write `Unit`"),
    ("unknown type", At::Error, "Procedure|Function", "write a function type, as in `(Dyn -> Dyn)`"),
    ("", At::Error, "(-> $A $R)", "the arrow comes before the result: write `($A -> $R)`"),
    ("", At::Error, "(-> $A $B $R)", "the arrow comes before the result: write `($A $B -> $R)`"),
    ("", At::Error, "(->|->* _ _ ...)", "the arrow comes before the result, as in `(Int Int -> Int)`"),
    ("expected a type", At::Error, "(... =>|⇒ _)", "write `->`"),
    ("expected a type", At::Error, "(Boxof|Box|ref|box $T)", "write `(Ref $T)`"),
    ("expected a type", At::Error, "($T ref)", "write `(Ref $T)`"),
    ("expected a type", At::Error, "(Vectorof|Vector|Vec|Array|vector $T)", "write `(Vect $T)`"),
    ("expected a type", At::Error, "(Pairof|Pair|Vector|tuple|* $A $B)", "write `(Tuple $A $B)`"),
    ("expected a type", At::Error, "($A *|× $B)", "write `(Tuple $A $B)`"),
    ("expected a type", At::Error, "(Listof|list $T)", "write `(List $T)`"),
    ("expected a type", At::Error, "($T list)", "write `(List $T)`"),
    ("expected a type", At::Error, "(Either $A $B)", "write `(Sum $A $B)`"),
    ("expected a type", At::Error, "(U|Union|Option|Maybe ...)", "for a value of one of several types, use `define-data`, or write `Dyn`"),
    ("expected a type", At::Error, "(All|∀|forall ...)", "a function is not polymorphic: write `Dyn` for a value of any type"),
    ("expected a type", At::Error, "(Mu|mu|rec $X $T)", "write `(Rec $X $T)`"),

    // Annotations.
    ("further down", At::Parent, "(: NAME (... -> _))", FUNCTION_DECLARATION),
    ("further down", At::Parent, "(: $x $T)", "a type goes in the definition: write `(define $x : $T e)`"),
    ("(ann e T", At::Error, "(: NAME ... -> _)", FUNCTION_DECLARATION),
    ("(ann e T", At::Error, "(ann|: $e : $T)", "write `(ann $e $T)`"),
    ("(ann e T", At::Error, "(ann|: _ _ NAME)", "a label is a string, as in `(ann e Int \"label\")`"),
    ("expected a name", At::Parent, "(... $x : $T ...)", "an annotated parameter has its own brackets: write `[$x : $T]`"),
    ("`[x : T]`", At::Error, "($x :: $T)", "write `[$x : $T]`"),
    ("`[x : T]`", At::Error, "($x $T)", "a colon comes before the type, with spaces around it, and there are no default values"),
    ("unbound variable `:", At::Parent, "($e :|:: $T)", "to cast, write `(ann $e $T)`"),
    ("to call", At::Parent, "($e :|:: $T)", "to cast, write `(ann $e $T)`"),
    ("unbound variable `->`", At::Parent, "(define|lambda|λ _ -> $T ...)", "a result's type follows a colon: write `: $T`"),
    ("unbound variable `cast`", At::Parent, "(cast $e $T)", "write `(ann $e $T)`"),

    // Bindings.
    ("expected `(let (", At::Error, "(let NAME (...) ...)", "for a named `let`, use `letrec`: `(letrec ([loop (lambda (i) e)]) (loop 0))`"),
    ("expected `(let (", At::Error, "(let NAME : _ (...) ...)", "for a named `let`, use `letrec`: `(letrec ([loop (lambda (i) e)]) (loop 0))`"),
    ("expected `(let (", At::Error, "(let $x = $e ...)", "write `(let ([$x $e]) …)`"),
    ("`[x [: T] e]`", At::Error, "NAME", "each binding has its own brackets, as in `(let ([x 1]) x)`"),
    ("`[x [: T] e]`", At::Error, "($x = $e)", "write `[$x $e]`"),
    ("`[x [: T] e]`", At::Error, "((NAME : _) _)", "the type and the value share one pair of brackets, as in `[x : Int 1]`"),
    ("`(define x", At::Error, "(define $x = $e)", "write `(define $x $e)`"),
    ("`(define x", At::Error, "(define $f (...) _ ...)", "a function's name goes inside the brackets: write `(define ($f x …) e)`"),
    ("expected a name", At::Error, "(NAME ...)", "for a curried function, write `(define (f x) (lambda (y) e))`"),
    ("`(lambda (", At::Error, "(lambda|λ NAME ...)", "the parameters are a list of fixed length, as in `(lambda (x) x)`"),

    // Declarations and patterns.
    ("`[field : T]`", At::Error, "($x $T)", "a colon comes before the type: write `[$x : $T]`"),
    ("unknown constructor", At::Error, "?", "a pattern has no test: use `if` in the clause's body"),
    ("unknown constructor", At::Error, "or|and|not", "patterns do not combine: write a clause for each"),
    ("unbound variable `list`", At::Error, "list", "`list` is a form, and not a function: write `(list e …)`"),

    // Conditionals.
    ("`(if e e e)`", At::Error, "(if _ then ...)", "leave out `then` and `else`"),
    ("`(if e e e)`", At::Error, "(if _ _)", "an `if` has both branches: write `()` for one that does nothing"),
    ("clause is missing", At::Error, "(cond ... (#t ...))", "write `else` for the last `#t`"),
    ("`(n …)`", At::Error, "$n", "write `($n)`"),
    ("expected `Bool`, found `Int`", At::Parent, "(if|and|or|not ...)", "only a `Bool` is true or false: compare with `=`"),

    // Operations.
    ("expected `Int`, found `Float`", At::Parent, "(+ ...)", "for `Float`s, write `fl+`"),
    ("expected `Int`, found `Float`", At::Parent, "(- ...)", "for `Float`s, write `fl-`"),
    ("expected `Int`, found `Float`", At::Parent, "(* ...)", "for `Float`s, write `fl*`"),
    ("expected `Int`, found `Float`", At::Parent, "(%/|quotient ...)", "for `Float`s, write `fl/`"),
    ("expected `Int`, found `Float`", At::Parent, "(%% ...)", "for `Float`s, write `flmodulo`"),
    ("expected `Int`, found `Float`", At::Parent, "(< ...)", "for `Float`s, write `fl<`"),
    ("expected `Int`, found `Float`", At::Parent, "(<= ...)", "for `Float`s, write `fl<=`"),
    ("expected `Int`, found `Float`", At::Parent, "(= ...)", "for `Float`s, write `fl=`"),
    ("expected `Int`, found `Float`", At::Parent, "(>= ...)", "for `Float`s, write `fl>=`"),
    ("expected `Int`, found `Float`", At::Parent, "(> ...)", "for `Float`s, write `fl>`"),
    ("expected `Int`, found `Float`", At::Parent, "(print-int _)", "write `(print-float x decimals)`"),
    ("expected `Float`, found `Int`", At::Error, "_", "a `Float` has a point, as in `1.0`, and `int->float` converts"),
    ("expected `Int`, found `Char`", At::Error, "_", "`char->int` converts"),
    ("expected `Int`, found `String`", At::Parent, "(= ...)", "for `String`s, write `string=?`"),
    ("expected `Int`, found `String`", At::Parent, "(< ...)", "for `String`s, write `string<?`"),
    ("expected `Int`, found `String`", At::Parent, "(+ ...)", "for `String`s, write `string-append`"),
    ("expected `String`, found `Int`", At::Error, "_", "`int->string` converts"),
    ("expected `String`, found `Char`", At::Error, "_", "`char->string` converts"),
    ("operands, but", At::Error, "(substring $s $i)", "give the end too: `(substring $s $i (string-length $s))`"),
    ("operands, but", At::Error, "(error _ _ ...)", "make one message with `string-append`"),
    ("operands, but", At::Error, "(- $x)", "to negate, write `(- 0 $x)`"),
    ("operands, but", At::Error, "(fl- $x)", "to negate, write `(flnegate $x)`"),
    ("operands, but", At::Error, "(+|-|*|fl+|fl-|fl*|fl/ _ _ _ ...)", "nest the operations, as in `(+ (+ a b) c)`"),
    ("operands, but", At::Error, "(<|<=|=|>=|> _ _ _ ...)", "join comparisons with `and`"),
    ("operands, but", At::Error, "(vector ...)", "write `(vector size init)`, or `(tuple e …)` to list the parts"),
    ("operands, but", At::Error, "(print-float $x)", "give the number of decimals: `(print-float $x 6)`"),
    ("to call", At::Parent, "(_ +|-|*|/|<|<=|=|>=|> _ ...)", "the operator comes first, as in `(+ 1 2)`"),
    ("to call", At::Parent, "(_)", "brackets always call, and never only group"),
    ("unbound variable", At::Error, "--|//", "a comment starts with `;`"),
    ("unbound variable", At::Error, "require|provide|import", "a program is one file, and needs no such line"),
    ("unbound variable", At::Error, "'|`|quote", "nothing is quoted: write `nil`, `(list e …)` or a string"),
    ("is not a literal", At::Error, "_", "the literals with `#` are like `#t`, `#f`, `#\\a`, `#xFF` and `#i1.5`"),
];

const FUNCTION_DECLARATION: &str = "types go in the definition, as in `(define (f [x : Int]) : Int e)`";

/// The variables of a pattern, each with the place of the datum that it stands for.
type Captures<'p> = Vec<(&'p str, Span)>;

/// Adds a hint to each error that a declaration or a known habit explains.
pub fn add_hints(text: &str, errors: &mut [Error]) {
    let arena = Bump::new();
    let Ok(read) = reader::read(&arena, text, &mut Errors::default()) else {
        return;
    };
    let declared = DeclaredNames::of_program(Builder::new(&arena), read.data);
    for error in errors {
        let Some((datum, parent)) = datum_at(read.data, error.span) else { continue };
        if !declared.explain(error, &datum)
            && let Some(hint) = hint_for(&arena, text, datum, parent, error)
        {
            add_hint(error, &hint);
        }
    }
}

fn hint_for(arena: &Bump, text: &str, datum: Datum, parent: Option<Datum>, error: &Error) -> Option<String> {
    for &(message, at, pattern, hint) in HABITS {
        let subject = match at {
            At::Error => Some(datum),
            At::Parent => parent,
        };
        let Some(subject) = subject.filter(|_| error.message.contains(message)) else {
            continue;
        };

        let pattern = reader::read(arena, pattern, &mut Errors::default()).ok()?.data;
        let mut captures = Captures::new();
        if all_fit(pattern, &[subject], &mut captures) {
            return Some(filled(hint, &captures, text));
        }
    }
    None
}

/// The datum whose place is `span`, and the list around it.
fn datum_at<'a>(mut data: &[Datum<'a>], span: Span) -> Option<(Datum<'a>, Option<Datum<'a>>)> {
    let mut parent = None;
    loop {
        let datum = *data.get(data.partition_point(|datum| datum.span.end <= span.start))?;
        if datum.span == span {
            return Some((datum, parent));
        }
        data = datum.list()?;
        parent = Some(datum);
    }
}

fn all_fit<'p>(patterns: &[Datum<'p>], data: &[Datum], captures: &mut Captures<'p>) -> bool {
    let captured = captures.len();
    let is_fit = match (patterns, data) {
        ([], _) => data.is_empty(),
        ([gap, rest @ ..], _) if gap.is_symbol("...") => {
            rest.is_empty() || (0..data.len()).any(|skipped| all_fit(rest, &data[skipped..], captures))
        }
        ([pattern, patterns @ ..], [datum, data @ ..]) => {
            fits(pattern, datum, captures) && all_fit(patterns, data, captures)
        }
        (_, []) => false,
    };
    if !is_fit {
        captures.truncate(captured);
    }
    is_fit
}

fn fits<'p>(pattern: &Datum<'p>, datum: &Datum, captures: &mut Captures<'p>) -> bool {
    match (pattern.shape, datum.shape) {
        (Shape::Symbol("_"), _) | (Shape::Symbol("NAME"), Shape::Symbol(_)) => true,
        (Shape::Symbol(variable), _) if variable.starts_with('$') => {
            captures.push((variable, datum.span));
            true
        }
        (Shape::Symbol(choices), Shape::Symbol(name)) => choices.split('|').any(|choice| choice == name),
        (Shape::Literal(wanted), Shape::Literal(found)) => wanted.ty() == found.ty(),
        (Shape::List(patterns), Shape::List(items)) => all_fit(patterns, items, captures),
        _ => false,
    }
}

/// The hint, with the user's text for each variable. A variable whose text is long stands for itself, without its `$`.
fn filled(hint: &str, captures: &Captures, text: &str) -> String {
    let mut filled = hint.to_string();
    for &(variable, span) in captures {
        let quoted = &text[span.range()];
        let is_quotable = quoted.len() <= MAX_QUOTED_BYTES && !quoted.contains(['\n', '$']);
        filled = filled.replace(variable, if is_quotable { quoted } else { &variable[1..] });
    }
    filled
}
