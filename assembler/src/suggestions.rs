//! What may have been meant by a name that means nothing.

use crate::primitive::Primitive;
use crate::source::quoted;

const GRIFT_FORMS: &str = "define lambda let letrec begin if cond switch and or ann repeat time quotient tuple tuple-proj \
    box unbox box-set! vector vector-ref vector-set! vector-length \
    mbox munbox mbox-set! mvector mvector-ref mvector-set! mvector-length";

/// Scheme's names, and what Grift has for them.
const FROM_SCHEME: &[(&str, &str)] = &[
    ("make-vector", "`vector`"),
    ("modulo remainder", "`%%`"),
    ("/", "`%/` or `fl/`"),
    ("display write print", "`print-int`, `print-float`, `print-bool` or `display-char`"),
    ("newline", "`(display-char #\\newline)`"),
    ("read", "`read-int`, `read-float`, `read-bool` or `read-char`"),
    ("set!", "`box` and `box-set!`"),
    ("set-box!", "`box-set!`"),
    ("cons list", "`tuple`"),
    ("car cdr first second", "`tuple-proj`"),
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
];

pub fn grift_names<'n>() -> impl Iterator<Item = &'n str> {
    GRIFT_FORMS.split(' ').chain(Primitive::ALL.iter().map(|primitive| primitive.name()))
}

/// These give the end of a message.
pub fn grift_for_scheme(name: &str) -> Option<String> {
    let (_, grift) = FROM_SCHEME.iter().find(|(names, _)| names.split(' ').any(|known| known == name))?;
    Some(format!("; Grift has {grift} for that"))
}

/// About one sign in three may differ, besides case. Of names that are equally near, the first in the alphabet wins.
pub fn nearest<'n>(name: &str, known: impl Iterator<Item = &'n str>) -> Option<String> {
    const MAX_BYTES: usize = 100;
    let (lowered, allowed) = (name.to_lowercase(), name.chars().count() / 3);
    let alike =
        known.filter(|known| known.len().max(name.len()) <= MAX_BYTES && *known != name && !known.contains(' '));
    let (distance, best) = alike.map(|known| (strsim::osa_distance(&lowered, &known.to_lowercase()), known)).min()?;
    (distance <= allowed).then(|| format!("; did you mean {}?", quoted(best)))
}
