//! "Did you mean" hints for an unknown name, by edit distance and from a table of Scheme's names.
//!
//! A hint starts with `; `, so that it can be appended to a message.

use crate::primitive::Primitive;
use crate::source::{Error, quoted};

/// Longer names are not compared, since edit distance takes quadratic time.
const MAX_COMPARED_BYTES: usize = 100;

/// The built-in names that are worth suggesting, besides the primitives, with spaces between them.
const GRIFT_FORMS: &str = "define lambda let letrec begin if cond switch and or ann repeat time quotient tuple tuple-proj \
    box unbox box-set! vector vector-ref vector-set! vector-length \
    mbox munbox mbox-set! mvector mvector-ref mvector-set! mvector-length \
    define-data define-type match list nil cons null? pair? car cdr inl inr inl? inr? inl-value inr-value \
    string-append error int? float? bool? char? string? unit? function? tuple? box? vector?";

/// Each row has some of Scheme's names, with spaces between them, and then what Grift has for them.
const FROM_SCHEME: &[(&str, &str)] = &[
    ("make-vector", "`vector`"),
    ("modulo remainder", "`%%`"),
    ("/", "`%/` or `fl/`"),
    ("display write print", "`print-int`, `print-float`, `print-bool`, `display-char` or `display-string`"),
    ("newline", "`(display-char #\\newline)`"),
    ("read", "`read-int`, `read-float`, `read-bool` or `read-char`"),
    ("set!", "`box` and `box-set!`"),
    ("set-box!", "`box-set!`"),
    ("null empty", "`nil`"),
    ("empty? nil?", "`null?`"),
    ("cons?", "`pair?`"),
    ("first head hd cons-car", "`car`"),
    ("rest tail tl cons-cdr", "`cdr`"),
    ("second cadr", "`(car (cdr e))`"),
    ("struct define-struct define-datatype define-record-type", "`define-data`"),
    ("type-case match*", "`match`"),
    ("number? integer?", "`int?` and `float?`"),
    ("boolean?", "`bool?`"),
    ("procedure?", "`function?`"),
    ("number->string", "`int->string`"),
    ("eof-object?", "`(eof?)`"),
    ("raise failwith", "`error`"),
    ("let*", "nested `let`s"),
    ("when unless", "`if`"),
    ("case", "`switch`"),
    ("do for", "`repeat`"),
    ("eq? eqv? equal? zero?", "`=`"),
    ("exact->inexact", "`int->float`"),
    ("inexact->exact", "`float->int`"),
    ("char->integer", "`char->int`"),
    ("integer->char", "`int->char`"),
    ("bitwise-and", "`binary-and`"),
    ("bitwise-ior", "`binary-or`"),
    ("bitwise-xor", "`binary-xor`"),
    ("arithmetic-shift", "`%<<` and `%>>`"),
    ("sqrt", "`flsqrt`"),
    ("expt", "`flexpt`"),
    ("void", "`()`"),
    ("true True", "`#t`"),
    ("false False", "`#f`"),
    ("mod rem %", "`%%`"),
    ("div", "`%/`"),
    ("==", "`=`"),
    ("!= /= <> not=", "`(not (= a b))`"),
    ("&& andalso", "`and`"),
    ("|| orelse", "`or`"),
    ("add1 1+ succ inc", "`(+ n 1)`"),
    ("sub1 1- pred dec", "`(- n 1)`"),
    ("even? odd?", "`(%% n 2)`"),
    ("positive? negative?", "`>` and `<`"),
    ("+. -. *. /.", "`fl+`, `fl-`, `fl*` and `fl/`"),
    ("abs", "`flabs`, on `Float`s,"),
    ("min max", "`flmin` and `flmax`, on `Float`s,"),
    ("floor ceiling round truncate", "`flfloor`, `flceiling`, `flround` and `fltruncate`"),
    ("sin cos tan exp log", "`flsin`, `flcos`, `fltan`, `flexp` and `fllog`"),
    ("->fl fx->fl real->double-flonum float_of_int fromIntegral", "`int->float`"),
    ("fl->exact-integer fl->fx exact-round int_of_float", "`float->int`"),
    (
        "displayln println printf print_int",
        "`print-int`, `print-float`, `print-bool`, `display-char` or `display-string`",
    ),
    ("write-char", "`display-char`"),
    ("fst snd", "`tuple-proj`"),
    ("values pair", "`tuple`"),
    ("let-values define-values", "`tuple` and `tuple-proj`"),
    ("ref make-box", "`box`"),
    ("deref !", "`unbox`"),
    (":=", "`box-set!`"),
    ("build-vector make-array", "`vector`"),
    ("fn fun function lambda: λ: case-lambda \\", "`lambda`"),
    ("def defn defun define: val", "`define`"),
    ("let:", "`let`"),
    ("letrec* letrec: fix", "`letrec`"),
    ("progn seq", "`begin`"),
    ("for/fold for/sum for* while", "`repeat`"),
    ("cast assert inst the", "`ann`"),
];

/// Other languages' special forms, whose parts are not all expressions, with spaces between them.
const FOREIGN_FORMS: &str = "let* letrec* let-values define-values let: letrec: define: lambda: λ: case-lambda case do for \
    for* for/fold for/sum for/list fn fun function def defn defun val cast inst the quote match* type-case struct define-struct \
    define-datatype define-record-type define-syntax define-syntax-rule define/contract require provide import";

/// Grift's special forms whose parts are not all expressions.
const FORMS_WITH_SYNTAX: [&str; 11] =
    ["define", "define-data", "define-type", "lambda", "let", "letrec", "cond", "switch", "match", "ann", "repeat"];

/// How a hint from [`nearest`] starts.
const DID_YOU_MEAN: &str = "; did you mean ";

/// Adds a hint to an error's message, in place of any guess at a typo.
pub fn add_hint(error: &mut Error, hint: &str) {
    if let Some(guess) = error.message.rfind(DID_YOU_MEAN) {
        error.message.truncate(guess);
    }
    error.message += &format!("; {hint}");
}

pub fn is_foreign_form(name: &str) -> bool {
    FOREIGN_FORMS.split(' ').any(|form| form == name)
}

/// Whether an unbound name at the head of a list is another language's special form, or a typo for one of Grift's.
pub fn may_be_meant_as_form(name: &str) -> bool {
    is_foreign_form(name) || nearest(name, FORMS_WITH_SYNTAX.into_iter()).is_some()
}

/// The built-in names of Grift that a typo may have been meant as.
pub fn grift_names<'n>() -> impl Iterator<Item = &'n str> {
    GRIFT_FORMS.split(' ').chain(Primitive::ALL.iter().map(|primitive| primitive.name()))
}

/// The hint for a name that Scheme has and Grift lacks.
pub fn grift_for_scheme(name: &str) -> Option<String> {
    let (_, grift) = FROM_SCHEME.iter().find(|(names, _)| names.split(' ').any(|known| known == name))?;
    Some(format!("; Grift has {grift} for that"))
}

/// The hint that gives the known name nearest to `name`, if one is near enough.
///
/// Distance is optimal string alignment, in which swapping two neighbours is one edit. Case is ignored, and one sign in
/// three may differ. Of names that are equally near, the first in the alphabet wins.
pub fn nearest<'n>(name: &str, known: impl Iterator<Item = &'n str>) -> Option<String> {
    if name.len() > MAX_COMPARED_BYTES {
        return None;
    }
    let lowered = name.to_lowercase();
    let max_distance = name.chars().count() / 3;

    // A name with a space is a temporary that desugaring made, which no program can mention.
    let candidates = known.filter(|known| known.len() <= MAX_COMPARED_BYTES && *known != name && !known.contains(' '));
    let ranked = candidates.map(|known| (strsim::osa_distance(&lowered, &known.to_lowercase()), known));
    let (distance, best) = ranked.min()?;
    (distance <= max_distance).then(|| format!("{DID_YOU_MEAN}{}?", quoted(best)))
}
