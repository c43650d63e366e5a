//! Decides whether `(define f (lambda …))` is recursive, by a free-variable analysis of the program's data.
//!
//! Such a *lambda definition* is a plain binding, so that `f` has the result type of its body. But if that reading
//! would leave any name of the program unbound, all lambda definitions count as definitions of functions, which are
//! recursive.
//!
//! A built-in that Grift itself lacks, such as `list`, counts as unbound if the program has a definition of that name.
//! So a program of Grift's whose own `list` calls itself means here what it means there.
//!
//! The choice changes which built-ins are hidden, and so how the program parses. It is therefore made before parsing.
//! The search builds nothing and reports nothing: it passes over a malformed form, which the parser will reject. Its
//! rules of scope must be those of `bodies.rs`, `bindings.rs`, `declarations.rs` and `patterns.rs`.

use super::bindings::split_annotation;
use super::built_ins::BuiltIn;
use super::datum::{Datum, Shape};
use super::declarations::names_brought_by;
use super::patterns::names_in_pattern;
use super::scope::Scope;
use crate::limits::Nested;
use crate::syntax::Builder;
use bumpalo::Bump;
use rustc_hash::FxHashSet;

/// How `(define f (lambda …))` binds `f`, throughout one program.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum LambdaDefinitions {
    /// Like `let`.
    Plain,
    /// Like `(define (f …) …)`.
    Recursive,
}

impl LambdaDefinitions {
    pub fn of_program<'a>(arena: &'a Bump, data: &'a [Datum<'a>]) -> LambdaDefinitions {
        // Most programs have no lambda definition, and that is cheaper to see than whether a name is unbound.
        let Definitions { has_lambda: true, extensions } = Definitions::apparent_in(data) else {
            return LambdaDefinitions::Plain;
        };

        let build = Builder::new(arena);
        let mut search = UnboundSearch { build, defined_extensions: extensions, scope: Scope::default(), depth: 0 };
        if search.in_statements(data) { LambdaDefinitions::Recursive } else { LambdaDefinitions::Plain }
    }
}

/// What the lists at any depth that look like definitions define. The program may have hidden `define` or `lambda`.
#[derive(Default)]
struct Definitions<'a> {
    has_lambda: bool,
    /// The defined names that are also built-ins which Grift itself lacks.
    extensions: FxHashSet<&'a str>,
}

impl<'a> Definitions<'a> {
    fn apparent_in(data: &'a [Datum<'a>]) -> Definitions<'a> {
        let mut definitions = Definitions::default();
        let mut lists = vec![data];
        while let Some(items) = lists.pop() {
            if let [head, header, .., value] = items
                && head.is_symbol("define")
            {
                definitions.add(header, value);
            }
            lists.extend(items.iter().filter_map(Datum::list));
        }
        definitions
    }

    fn add(&mut self, header: &Datum<'a>, value: &Datum) {
        let value_head = value.items().first().and_then(Datum::symbol).and_then(BuiltIn::named);
        self.has_lambda |= header.symbol().is_some() && matches!(value_head, Some(BuiltIn::Lambda));

        if let Some(name) = header.head_and_rest().0.symbol()
            && BuiltIn::named(name).is_some_and(BuiltIn::is_extension)
        {
            self.extensions.insert(name);
        }
    }
}

/// Looks for a name that is unbound when lambda definitions are plain. Each `in_…` method says whether it found one.
struct UnboundSearch<'a> {
    build: Builder<'a>,
    /// See [`Definitions::extensions`].
    defined_extensions: FxHashSet<&'a str>,
    scope: Scope<'a>,
    depth: u32,
}

/// A `(define (name formal …) rest …)`, whose body is searched once its whole run is in scope.
struct FunctionDefinition<'a> {
    name: &'a Datum<'a>,
    formals: &'a [Datum<'a>],
    rest: &'a [Datum<'a>],
}

impl Nested for UnboundSearch<'_> {
    fn depth(&mut self) -> &mut u32 {
        &mut self.depth
    }
}

impl<'a> UnboundSearch<'a> {
    fn in_expression(&mut self, datum: &'a Datum<'a>) -> bool {
        match datum.shape {
            Shape::Literal(_) | Shape::String(_) => false,
            Shape::Symbol(name) => {
                let is_built_in = BuiltIn::named(name).is_some_and(BuiltIn::is_value);
                !self.scope.binds(name) && (!is_built_in || self.defined_extensions.contains(name))
            }
            Shape::List(items) => self.deeper(datum, |search| match search.scope.built_in_form(datum) {
                Some(_) if search.starts_with_defined_extension(datum) => true,
                Some((built_in, rest)) => search.in_form(datum, built_in, rest),
                None => search.in_expressions(items),
            }),
        }
    }

    fn starts_with_defined_extension(&self, form: &Datum) -> bool {
        form.head_and_rest().0.symbol().is_some_and(|name| self.defined_extensions.contains(name))
    }

    fn in_expressions(&mut self, data: impl IntoIterator<Item = &'a Datum<'a>>) -> bool {
        data.into_iter().any(|datum| self.in_expression(datum))
    }

    /// Searches the list `whole`, in which `rest` follows the name of `built_in`.
    fn in_form(&mut self, whole: &'a Datum<'a>, built_in: BuiltIn, rest: &'a [Datum<'a>]) -> bool {
        match built_in {
            BuiltIn::Define | BuiltIn::DefineType | BuiltIn::Module => false,
            BuiltIn::DefineData => {
                self.bind_constructors(after_first(rest));
                false
            }
            BuiltIn::Match => {
                self.in_expressions(rest.first()) || after_first(rest).iter().any(|clause| self.in_clause(clause))
            }
            BuiltIn::Let | BuiltIn::LetRec | BuiltIn::Begin => self.in_body(std::slice::from_ref(whole)),
            BuiltIn::Lambda => {
                let (formals, rest) = split_leading_list(rest);
                self.in_function(formals, rest)
            }
            BuiltIn::Repeat => self.in_repeat(rest),
            BuiltIn::Cond => rest.iter().any(|clause| {
                let condition = clause.items().first().filter(|head| !head.is_symbol("else"));
                self.in_expressions(condition) || self.in_body(after_first(clause.items()))
            }),
            BuiltIn::Switch => {
                self.in_expressions(rest.first())
                    || after_first(rest).iter().any(|clause| self.in_body(after_first(clause.items())))
            }
            // A type or an index follows the one expression.
            BuiltIn::Ann | BuiltIn::TupleProj => self.in_expressions(rest.first()),
            BuiltIn::If
            | BuiltIn::And
            | BuiltIn::Or
            | BuiltIn::Time
            | BuiltIn::Tuple
            | BuiltIn::List
            | BuiltIn::Primitive(_)
            | BuiltIn::StringAppend
            | BuiltIn::Error
            | BuiltIn::HasShape(_)
            | BuiltIn::Data(_)
            | BuiltIn::Container(..) => self.in_expressions(rest),
        }
    }

    /// Searches a function, where `rest` is the result's annotation, if any, and the body.
    fn in_function(&mut self, formals: &'a [Datum<'a>], rest: &'a [Datum<'a>]) -> bool {
        let mark = self.scope.mark();
        self.bind_all(formals);
        let (_, body) = split_annotation(rest);
        let is_found = self.in_body(body);
        self.scope.leave(mark);
        is_found
    }

    /// Searches a clause of a `match`.
    fn in_clause(&mut self, clause: &Datum<'a>) -> bool {
        let (pattern, body) = clause.head_and_rest();
        let mark = self.scope.mark();
        for name in names_in_pattern(pattern) {
            self.scope.bind(name);
        }
        let is_found = self.in_body(body);
        self.scope.leave(mark);
        is_found
    }

    fn in_repeat(&mut self, rest: &'a [Datum<'a>]) -> bool {
        let [range, accumulator, body] = rest else {
            return false;
        };
        if self.in_expressions(after_first(range.items())) || self.in_expressions(accumulator.items().last()) {
            return true;
        }

        let mark = self.scope.mark();
        self.bind(range);
        self.bind(accumulator);
        let is_found = self.in_expression(body);
        self.scope.leave(mark);
        is_found
    }

    fn in_body(&mut self, data: &'a [Datum<'a>]) -> bool {
        let mark = self.scope.mark();
        let is_found = self.in_let_chain(data);
        self.scope.leave(mark);
        is_found
    }

    /// Searches a body, and leaves its names in scope. Like the parser, this follows a chain of `let`s in a loop.
    fn in_let_chain(&mut self, mut data: &'a [Datum<'a>]) -> bool {
        while let [before @ .., last] = data {
            if self.in_statements(before) {
                return true;
            }
            match self.scope.built_in_form(last) {
                Some((BuiltIn::Begin, rest)) => data = rest,
                Some((BuiltIn::Let, rest)) => {
                    let (bindings, body) = split_leading_list(rest);
                    if self.in_values(bindings) {
                        return true;
                    }
                    self.bind_all(bindings);
                    data = body;
                }
                Some((BuiltIn::LetRec, rest)) => {
                    let (bindings, body) = split_leading_list(rest);
                    self.bind_all(bindings);
                    if self.in_values(bindings) {
                        return true;
                    }
                    data = body;
                }
                _ => return self.in_expression(last),
            }
        }
        false
    }

    /// Searches the value of each `[x [: T] e]`.
    fn in_values(&mut self, bindings: &'a [Datum<'a>]) -> bool {
        self.in_expressions(bindings.iter().filter_map(|binding| binding.items().last()))
    }

    /// Searches definitions and expressions. The defined names stay in scope.
    fn in_statements(&mut self, data: &'a [Datum<'a>]) -> bool {
        let mut run = Vec::new();
        for datum in data {
            match self.scope.built_in_form(datum) {
                Some((BuiltIn::Define, [header, rest @ ..])) if let Some([name, formals @ ..]) = header.list() => {
                    run.push(FunctionDefinition { name, formals, rest });
                }
                Some((BuiltIn::Define, [name, .., value])) => {
                    if self.in_run(&mut run) || self.in_expression(value) {
                        return true;
                    }
                    self.bind(name);
                }
                _ => {
                    if self.in_run(&mut run) || self.in_expression(datum) {
                        return true;
                    }
                }
            }
        }
        self.in_run(&mut run)
    }

    /// Binds and searches a run of function definitions, and leaves `run` empty.
    fn in_run(&mut self, run: &mut Vec<FunctionDefinition<'a>>) -> bool {
        for function in run.iter() {
            self.bind(function.name);
        }
        run.drain(..)
            .any(|function| self.deeper(function.name, |search| search.in_function(function.formals, function.rest)))
    }

    /// Binds a name, or the name that a list such as `[x : T]` starts with.
    fn bind(&mut self, datum: &Datum<'a>) {
        if let Some(name) = datum.head_and_rest().0.symbol() {
            self.scope.bind(name);
        }
    }

    fn bind_constructors(&mut self, constructors: &[Datum<'a>]) {
        for constructor in constructors {
            for name in names_brought_by(self.build, constructor) {
                self.scope.bind(name);
            }
        }
    }

    fn bind_all(&mut self, data: &[Datum<'a>]) {
        for datum in data {
            self.bind(datum);
        }
    }

    /// Searches one level further down, unless that passes the limit on nesting, which the parser will report.
    fn deeper(&mut self, at: &Datum, search: impl FnOnce(&mut Self) -> bool) -> bool {
        self.nested(at.span, |this| Ok(search(this))).unwrap_or(false)
    }
}

fn after_first<'a>(data: &'a [Datum<'a>]) -> &'a [Datum<'a>] {
    data.get(1..).unwrap_or_default()
}

/// The items of the list that `data` starts with, and the data that follow the list.
fn split_leading_list<'a>(data: &'a [Datum<'a>]) -> (&'a [Datum<'a>], &'a [Datum<'a>]) {
    (data.first().map(Datum::items).unwrap_or_default(), after_first(data))
}

#[cfg(test)]
mod tests {
    use super::LambdaDefinitions::{self, Plain, Recursive};
    use crate::grift::reader::read;
    use bumpalo::Bump;

    /// The choice for a program that has a lambda definition, and then `text`.
    fn choice_with(text: &str) -> LambdaDefinitions {
        let program = format!("(define one (lambda () 1)) {text}");
        let arena = Bump::new();
        LambdaDefinitions::of_program(&arena, read(&arena, &program, &mut Default::default()).unwrap().data)
    }

    #[test]
    fn definitions_are_plain_if_every_name_is_bound() {
        for text in [
            "(one) + quotient (mbox 1) (time (tuple-proj (tuple 1) 0))",
            "(define (f [x : Int]) : Int (g x)) (define (g x) (f x)) (define y : Int (g 1)) y",
            "(define not (lambda (b) (not b)))",
            "(let ([x : Int 1] [y 2]) (define z x) (begin y z))",
            "(letrec ([f (lambda () (g))] [g f]) g)",
            "(repeat (i 0 9) (sum : Int 0) (+ i sum))",
            "(cond [#t 1] [else 2]) (switch 1 [(1 2) 3] [else 4])",
            "(ann one (Rec X (-> Dyn)) \"label\")",
            "(lambda (cond) (cond 1))",
            "(match (list 1) [(cons x nil) (int? x)] [else (error (string-append))]) car substring",
            "(define-type N Int) (define-data T leaf (node [key : N])) (node-key (node leaf)) leaf?",
        ] {
            assert_eq!(choice_with(text), Plain, "{text}");
        }
    }

    #[test]
    fn definitions_are_recursive_if_a_name_would_be_unbound() {
        for text in [
            "(define f (lambda () (f)))",
            "(define (f) (g)) (define g (lambda () 1))",
            "(lambda () (define f : (-> Int) (λ () (f))) 1)",
            "(let ([x 1] [y x]) y)",
            "(let ([x 1]) x) x",
            "(lambda (x) x) x",
            "(repeat (i 0 i) (sum 0) sum)",
            "(repeat (i 0 9) (sum sum) i)",
            "(cond [x 1] [else 2])",
            "(switch 1 [(1) x] [else 2])",
            "(ann x Int)",
            "(lambda (ann) (ann 1 Int))",
            "box",
            "(define list (lambda (n) (list n)))",
            "(define (f) (eof?)) (define g (lambda () 1)) (define (eof?) 1)",
            "(define nil (lambda () nil))",
            "(match 1 [x x] [_ x])",
        ] {
            assert_eq!(choice_with(text), Recursive, "{text}");
        }
    }
}
