//! Hints that show the paper's spelling to someone who wrote Haskell's, Racket's or another paper's, or a part of OCaml
//! that castvm lacks.
//!
//! A hint is added to a finished error, of any pass, by matching the tokens around its place against [`HABITS`]. So no
//! hint can change what is accepted. To add one, add a row.

use super::lexer::{Lexeme, Token};
use super::tokeniser::tokenise;
use crate::source::Error;
use crate::suggestions::add_hint;

/// How many tokens a `…` in a pattern may stand for.
const MAX_GAP: usize = 12;

/// Each row has a part of the error's message, a pattern, and the hint. The first row that fits is used.
///
/// A pattern is a row of tokens, with `‸` before the one at which the error starts. `a¦b` is either token, `NAME` is
/// any name, `NUMBER` any integer, `_` any token, and `…` a few tokens on the same line.
#[rustfmt::skip]
const HABITS: &[(&str, &str, &str)] = &[
    // Comments.
    ("", "‸{ -", COMMENT),
    ("", "‸/ *", COMMENT),
    ("an expression", "/ ‸* … * /", COMMENT),
    ("", "‸# lang", "a `.lc` file has no such line"),
    ("", "‸#", COMMENT),

    // The parts of OCaml that are missing.
    ("after the pattern", "‸when", "a clause has no guard: put an `if` in its body"),
    ("after the pattern", "‸as", "a pattern cannot name a part with `as`: bind a variable, and match that again"),
    ("after the pattern", "‸|", "there are no or-patterns: give each pattern its own clause"),
    ("after the pattern", "‸. .", "there are no ranges in patterns: compare `Char.code c` in an `if`"),
    ("after the pattern", "‸=>¦⇒¦=", "a clause is written `| pattern -> e`"),
    ("", "‸{ NAME =¦:¦with¦;", RECORDS),
    ("", "‸{ mutable", RECORDS),
    ("", "‸try¦raise¦exception", EXCEPTIONS),
    ("", "try … ‸with", EXCEPTIONS),
    ("expected", "exception … ‸_", EXCEPTIONS),
    ("unbound", "‸assert", "write `if not e then failwith \"message\"`"),
    ("", "‸module¦open¦include¦struct", MODULES),
    ("expected", "module¦open … ‸_", MODULES),
    ("no modules", "‸Printf¦Format", "print with `print_string`, `print_int` and the like"),
    ("no modules", "‸List", "define the function with `let rec` and `match`"),
    ("", "[ ‸||", "an empty array has no element to give it a type: write `Array.make 0 e`"),
    ("the end of the declaration", "‸->¦→", "a field that is a function needs parentheses: write `of (int -> int)`"),
    ("", "‸@ NAME¦[¦(", "no operator joins lists: define a function with `let rec` and `match`"),

    // Forms that go wrong only some tokens after their start.
    ("expected", "case … ‸of", "write `match e with p -> e | …`"),
    ("inconsistent", "‸then", "expected `else`, since an `if` without one gives `()`"),
    ("found `else`", "; … ‸else", "a `;` ends an `if`: put the branch between `begin` and `end`"),

    // Types.
    ("a type", "( ‸->¦→", "the arrow stands between the types: write `Int -> Int`, or `(Int, Int) -> Int`"),
    ("a type", "‸Nat¦nat¦Natural¦Integer¦integer¦Number¦number¦Num¦num¦Fixnum¦i32¦i64¦Int64¦long¦ℕ¦ℤ¦N¦Z", "write `Int`"),
    ("a type", "‸Boolean¦boolean¦𝔹¦B", "write `Bool`"),
    ("a type", "‸Any¦Dynamic¦dynamic¦Unknown¦unknown¦Object¦object¦Top¦Star¦untyped¦_¦⊤¦∗¦☆¦✶", "write `Dyn`, or `?`"),
    ("a type", "‸forall¦∀¦a¦b¦α¦β¦A¦T", "a function is not polymorphic: write `Dyn` for a value of any type"),
    ("an expression", ":: ‸Int¦Bool¦Dyn¦?", ONE_COLON),
    ("expected", "let NAME ‸::", ONE_COLON),
    ("constructor", "let NAME :: ‸_", ONE_COLON),
    ("expected", "\\¦λ¦( NAME ‸::", ONE_COLON),
    ("a type", "‸[", "the type of a list is written `int list`"),
    ("`.` before", ": _ ‸=>¦⇒ Int¦Bool¦Dyn¦int¦bool¦?", "a function type is written `Int -> Int`"),
    ("", "( Int¦Bool¦Dyn ‸Int¦Bool¦Dyn", "parameter types have commas between them: write `(Int, Int) -> Int`"),

    // Casts.
    ("between the cast's types", "‸=>¦⇒¦⟹¦,", CAST_DIRECTION),
    ("an expression", "‸< … =>¦⇒ … >", CAST_DIRECTION),
    ("between the cast's types", "‸>¦⟩", "a cast names both types, target first, as in `<Int <= Dyn>e`; or write `(e : Int)`"),
    ("between the cast's types", "‸<¦=¦◁", "write `<=` or `⇐`, as in `<Int <= Dyn>e`"),
    ("an expression", "‸< Nat¦Integer¦Boolean¦Any¦Dynamic", "the types are `Int`, `Bool` and `Dyn`"),
    ("", "as ‸Int¦Bool¦Dyn¦?", ASCRIPTION),
    ("", "‸cast¦ann¦as¦coerce", ASCRIPTION),
    ("", "cast¦ann¦coerce … ‸Int¦Bool¦Dyn¦?", ASCRIPTION),
    ("an expression", "( ‸Int¦Bool¦Dyn )", ASCRIPTION),
    ("a type", ": ‸>", ASCRIPTION),
    ("", ">¦⟩ ‸@¦{", "a label follows `^`, as in `<Int <= Dyn>^l e`"),

    // Functions.
    ("expected", "lambda¦fn¦function¦func¦lam¦Lam NAME¦( … ‸_", FUNCTION),
    ("unbound", "‸lambda¦fn¦func¦lam¦Lam", FUNCTION),
    ("`.` before", "‸->¦→¦=>¦⇒¦,", "a `.` ends the parameters: write `\\x. e`, or `fun x -> e`"),
    ("`.` before", "\\¦λ NAME ‸NAME", "a `λ` has one parameter or one list: write `\\x. \\y. e`, `\\(x, y). e` or `fun x y -> e`"),
    ("expected", "fun … ‸=>¦⇒¦=", "write `fun x -> e`"),
    ("", "NAME¦) ‸=>¦↦", FUNCTION),
    ("`,` or `)`", "\\¦λ ( NAME ‸NAME", "parameters have commas between them: write `\\(x, y). e`"),
    ("takes 1 argument, but", "‸_", "a curried function takes its arguments one by one: write `f a b`"),
    ("found `() -> ", "‸_", "`fun () -> e` has no parameter: for one of type `unit`, write `fun (_ : unit) -> e`"),
    ("arguments, but is given 1", "‸_", "pass the arguments together: write `f(a, b)`"),

    // Definitions.
    ("expected", "letrec¦fix¦μ¦mu NAME¦( … ‸_", RECURSION),
    ("unbound", "‸letrec¦fix¦μ¦mu¦Y", RECURSION),
    ("an expression", "‸rec", RECURSION),
    ("expected", "def¦define¦defun¦val¦var¦const NAME¦( … ‸_", DEFINITION),
    ("unbound", "‸def¦define¦defun¦val¦var¦const¦where", DEFINITION),
    ("", "where NAME … ‸_", DEFINITION),
    ("unbound", "‸NAME … where", DEFINITION),
    ("to call", "‸_ … where", DEFINITION),
    ("`=`", "let … ‸->¦→", "a result's type follows a colon, as in `let f(x : Int) : Int = e in …`"),
    ("", "let NAME ‸<¦←¦:=", "write `=`"),
    ("`=`", "and NAME ‸in", "`and` joins bindings; for booleans, write `&&`"),
    ("expected `in`", "‸let¦;;", INNER_LET),
    ("expected `in`, found the end", "‸_", INNER_LET),
    ("the end of the program", "‸let", "put `;` or `;;` between two expressions"),

    // Conditionals.
    ("", "elif¦elsif¦elseif … ‸_", "write `else if`"),
    ("", "‸elif¦elsif¦elseif", "write `else if`"),
    ("`then`", "‸:¦{¦else", CONDITIONAL),
    ("character", "if … ‸{", CONDITIONAL),
    ("", "‸? … :", CONDITIONAL),
    ("", "‸fi¦endif", UNCLOSED_IF),
    ("to call", "‸_ fi¦endif", UNCLOSED_IF),
    ("the end of the program", "‸end", UNCLOSED_IF),

    // Operators.
    ("an expression", "= ‸=", "equality is one sign, so write `=` for `==`"),
    ("", "‸!=¦!==", NOT_EQUAL),
    ("an expression", "/ ‸=", NOT_EQUAL),
    ("", "‸~ =", NOT_EQUAL),
    ("an expression", "= ‸<", "write `<=`"),
    ("", "‸¬¦~", NOT),
    ("found `Bool`", "! ‸_", NOT),
    ("", "‸and¦&¦∧", "write `&&`"),
    ("", "/ ‸\\", "write `&&`"),
    ("", "‸$¦@@¦|>", "apply a function by writing it first, as in `f (g x)`"),
    ("", "‸∨", "write `||`"),
    ("found `|`", "NAME¦NUMBER¦)¦True¦False ‸| _", "for \"or\", write `||`"),
    ("expected `Int`, found `Float`", "‸_", "the operators on floats end in a dot, as in `+.` and `<.`"),
    ("", "‸÷", "write `/`"),
    ("", "‸·¦⋅", "write `*`"),
    ("", "‸` div¦quot", "write `/`"),
    ("", "‸` mod¦rem", "write `%`"),
    ("an expression", "* ‸*", "there is no operator for powers: multiply with `*`"),
    ("an expression", "( ‸+¦*¦/¦=¦<¦>¦<=¦>=", "an operator stands between its operands: write `a + b`, or `\\x. x + 1` for a function"),
    ("unbound", "‸rem¦modulo¦remainder", "write `a % b`"),
    ("to call", "‸_ rem", "write `a % b`"),
    ("unbound", "‸div¦quot¦quotient", "write `a / b`"),
    ("to call", "‸_ div¦quot", "write `a / b`"),
    ("unbound", "‸or¦orelse", "write `||`"),
    ("to call", "‸_ or¦orelse", "write `||`"),
    ("unbound", "‸andalso", "write `&&`"),
    ("to call", "‸_ andalso", "write `&&`"),
    ("unbound", "‸inc¦add1", "write `succ`, or `n + 1`"),
    ("unbound", "‸dec¦sub1", "write `pred`, or `n - 1`"),
    ("unbound", "‸iszero¦isZero", "write `n = 0`"),
    ("unbound", "‸negate", "write `-n`"),
    ("unbound", "‸TRUE¦tt¦otherwise", "write `True`"),
    ("unbound", "‸FALSE¦ff", "write `False`"),
    ("unbound", "‸return", "a function's value is that of its body: leave the word out"),
];

const COMMENT: &str = "a comment runs from `--` to the end of the line, or from `(*` to `*)`";
const RECORDS: &str = "there are no records: use a tuple, or a constructor with fields";
const EXCEPTIONS: &str = "there are no exceptions: `failwith` ends the run, and an `option` can stand for a failure";
const MODULES: &str = "there are no modules: a program is one file";
const ONE_COLON: &str = "an annotation has one colon, as in `(e : Int)` or `let f(x : Int) : Int = e in …`";
const INNER_LET: &str = "a `let` inside an expression ends with `in`";
const UNCLOSED_IF: &str = "no word closes an `if` or a `let`: group with parentheses, or with `begin` and `end`";
const NOT: &str = "to negate a boolean, write `not`";
const CAST_DIRECTION: &str = "the target comes first: write `<Target <= Source>e`, or `e : Source => Target`";
const ASCRIPTION: &str = "to cast `e` to `Int`, write `(e : Int)`";
const FUNCTION: &str = "a function is written `\\x. e`, `λx. e` or `fun x -> e`";
const RECURSION: &str = "for recursion, write `let rec f(x) = e in e`";
const DEFINITION: &str = "a definition is written `let x = e in e`, or `let f(x) = e in e`";
const CONDITIONAL: &str = "write `if e then e else e`";
const NOT_EQUAL: &str = "write `<>`";

/// Adds a hint to each error that a known habit explains.
pub fn add_hints(text: &str, errors: &mut [Error]) {
    let lexemes = tokenise(text).unwrap_or_default();
    for error in errors {
        let index = lexemes.partition_point(|lexeme| lexeme.span.start < error.span.start);
        let (before, after) = lexemes.split_at(index);
        let after: Vec<Lexeme> = after.iter().take(3 * MAX_GAP).copied().collect();
        let before: Vec<Lexeme> = before.iter().rev().take(3 * MAX_GAP).copied().collect();

        let habit = HABITS.iter().find(|(message, pattern, _)| {
            let (leading, trailing) = pattern.split_once('‸').unwrap_or_default();
            let leading: Vec<&str> = leading.split_whitespace().rev().collect();
            let trailing: Vec<&str> = trailing.split_whitespace().collect();
            error.message.contains(message)
                && fits(text, &trailing, &after, None)
                && fits(text, &leading, &before, after.first())
        });
        if let Some((_, _, hint)) = habit {
            add_hint(error, hint);
        }
    }
}

/// Whether `lexemes` start with `pattern`. Both run in the same direction, away from the token `neighbour`.
fn fits(text: &str, pattern: &[&str], lexemes: &[Lexeme], neighbour: Option<&Lexeme>) -> bool {
    let [wanted, pattern_rest @ ..] = pattern else {
        return true;
    };
    let [first, rest @ ..] = lexemes else {
        return false;
    };
    if *wanted != "…" {
        return is_spelled(text, wanted, first) && fits(text, pattern_rest, rest, Some(first));
    }

    for (gap, lexeme) in lexemes.iter().enumerate().take(MAX_GAP + 1) {
        if neighbour.is_some_and(|neighbour| !share_line(text, neighbour, lexeme)) {
            return false;
        }
        if fits(text, pattern_rest, &lexemes[gap..], neighbour) {
            return true;
        }
    }
    false
}

fn is_spelled(text: &str, wanted: &str, lexeme: &Lexeme) -> bool {
    wanted == "_"
        || wanted.split('¦').any(|choice| match choice {
            "NAME" => lexeme.token == Token::Name,
            "NUMBER" => lexeme.token == Token::Integer,
            _ => choice == &text[lexeme.span.range()],
        })
}

fn share_line(text: &str, one: &Lexeme, other: &Lexeme) -> bool {
    let start = one.span.start.min(other.span.start) as usize;
    let end = one.span.start.max(other.span.start) as usize;
    !text[start..end].contains('\n')
}
