//! Well-typed programs that use every form that the paper's notation had before it gained ML's.
//!
//! The seed alone decides the program, and the [`Spelling`] how it is written. So no choice of `rng` may depend on the
//! spelling. The programs are only compiled, so they need not end.

use super::spelling::{Level, Phrase, Spelling};
use crate::generate::types::{BOOL, INT, Ty, one_of};
use fastrand::Rng;

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
}

/// In each method, `size` is the fuel that bounds the depth. An expression has exactly the type that is asked for.
struct Writer {
    rng: Rng,
    spelling: Spelling,
    scope: Vec<Variable>,
    name_count: u32,
}

pub fn program(seed: u64, spelling: Spelling) -> String {
    let mut writer = Writer { rng: Rng::with_seed(seed), spelling, scope: Vec::new(), name_count: 0 };
    let ty = writer.any_type(1);
    let program = writer.binding(&ty, 4);
    writer.spelling.spaced(&program.text)
}

fn atom(text: impl Into<String>) -> Phrase {
    Phrase { text: text.into(), level: Level::Atom }
}

impl Writer {
    fn any_type(&mut self, depth: u32) -> Ty {
        match self.rng.u8(..if depth == 0 { 5 } else { 9 }) {
            0 | 1 => INT,
            2 => BOOL,
            3 | 4 => Ty::Dyn,
            _ => self.function_type(depth - 1),
        }
    }

    fn function_type(&mut self, depth: u32) -> Ty {
        let parameter_count = one_of(&mut self.rng, &[1, 1, 2, 0]);
        Ty::Function((0..=parameter_count).map(|_| self.any_type(depth)).collect())
    }

    /// Brings a new variable into scope. It hides no other.
    fn declare(&mut self, ty: &Ty) -> String {
        self.name_count += 1;
        let is_taken = |word: &str| self.scope.iter().any(|variable| variable.name == word);
        let name = self.spelling.name(format!("x{}", self.name_count), is_taken);
        self.scope.push(Variable { name: name.clone(), ty: ty.clone() });
        name
    }

    /// Brings a new parameter into scope, and gives `x : T`. A `Dyn` may go without saying.
    fn formal(&mut self, ty: &Ty) -> String {
        let name = self.declare(ty);
        if *ty == Ty::Dyn && self.spelling.choose(&[false, true]) {
            return name;
        }
        format!("{name} : {}", self.spelling.ty(ty))
    }

    fn formals(&mut self, types: &[Ty]) -> String {
        let formals: Vec<String> = types.iter().map(|ty| self.formal(ty)).collect();
        format!("( {} )", formals.join(" , "))
    }

    fn at(&mut self, level: Level, ty: &Ty, size: u32) -> String {
        let phrase = self.expression(ty, size);
        self.spelling.at(level, phrase)
    }

    /// An operand or an argument. It may be a `Dyn`, which the type checker then casts.
    fn consistent_with(&mut self, ty: &Ty, size: u32) -> Phrase {
        let ty = if self.rng.u8(..4) == 0 { &Ty::Dyn } else { ty };
        self.expression(ty, size)
    }

    fn expression(&mut self, ty: &Ty, size: u32) -> Phrase {
        let Some(size) = size.checked_sub(1) else {
            return self.variable(ty).unwrap_or_else(|| self.introduction(ty, 0));
        };
        let outer_length = self.scope.len();

        // The width of a range is the weight of its form.
        let phrase = match self.rng.u8(..12) {
            0..2 => self.binding(ty, size),
            2 => self.conditional(ty, size),
            3..5 => self.cast(ty, size),
            5..9 => self.call(ty, size),
            _ => self.introduction(ty, size + 1),
        };
        self.scope.truncate(outer_length);
        phrase
    }

    fn variable(&mut self, ty: &Ty) -> Option<Phrase> {
        let fitting: Vec<&Variable> = self.scope.iter().filter(|variable| variable.ty == *ty).collect();
        self.rng.choice(fitting).map(|variable| atom(&variable.name))
    }

    fn introduction(&mut self, ty: &Ty, size: u32) -> Phrase {
        match (ty, size.checked_sub(1)) {
            (Ty::Function(parts), _) => self.lambda(parts, size.saturating_sub(1)),
            (Ty::Base("Int"), None) if self.rng.u8(..4) == 0 => Phrase { text: "-1".into(), level: Level::Prefix },
            (Ty::Base("Int"), None) => atom(self.rng.u8(..20).to_string()),
            (Ty::Base("Int"), Some(size)) => self.arithmetic(size),
            (Ty::Base(_), None) => atom(self.spelling.choose(&["True", "true", "#t"])),
            (Ty::Base(_), Some(size)) => self.logic(size),
            (_, size) => {
                let source = if size.is_some() { self.function_type(0) } else { INT };
                self.cast_from(&source, ty, size.unwrap_or(0))
            }
        }
    }

    fn infix(&mut self, sign: &str, [level, left_level, right_level]: [Level; 3], ty: &Ty, size: u32) -> Phrase {
        let left = self.consistent_with(ty, size);
        let right = self.consistent_with(ty, size);
        let text = format!("{} {sign} {}", self.spelling.at(left_level, left), self.spelling.at(right_level, right));
        Phrase { text, level }
    }

    fn arithmetic(&mut self, size: u32) -> Phrase {
        match one_of(&mut self.rng, &["+", "-", "*", "/", "%", "negation"]) {
            sign @ ("+" | "-") => self.infix(sign, [Level::Sum, Level::Sum, Level::Product], &INT, size),
            // A sign before digits would be part of the literal.
            "negation" => match self.variable(&INT) {
                Some(variable) => Phrase { text: format!("- {}", variable.text), level: Level::Prefix },
                None => self.introduction(&INT, 0),
            },
            sign => self.infix(sign, [Level::Product, Level::Product, Level::Prefix], &INT, size),
        }
    }

    fn logic(&mut self, size: u32) -> Phrase {
        match one_of(&mut self.rng, &["||", "&&", "not", "=", "=", "=", "<", "<", "<", "<=", ">", ">="]) {
            "||" => self.infix("||", [Level::Or, Level::Or, Level::And], &BOOL, size),
            "&&" => self.infix("&&", [Level::And, Level::And, Level::Comparison], &BOOL, size),
            "not" => Phrase { text: format!("not {}", self.at(Level::Comparison, &BOOL, size)), level: Level::Open },
            sign => self.infix(sign, [Level::Comparison, Level::Sum, Level::Sum], &INT, size),
        }
    }

    fn conditional(&mut self, ty: &Ty, size: u32) -> Phrase {
        let test = self.at(Level::Open, &BOOL, size);
        let text = format!("if {test} then {} else {}", self.at(Level::Open, ty, size), self.at(Level::Open, ty, size));
        Phrase { text, level: Level::Open }
    }

    fn lambda(&mut self, parts: &[Ty], size: u32) -> Phrase {
        let (result, parameters) = parts.split_last().expect("a function has a result");
        let outer_length = self.scope.len();
        let is_bare = parameters.len() == 1 && self.spelling.choose(&[false, true, true]);
        let mut groups = if is_bare { self.formal(&parameters[0]) } else { self.formals(parameters) };
        let mut keyword = self.spelling.choose(&["λ", "\\", "fun"]);
        let mut has_arrow = keyword == "fun" && !is_bare && self.spelling.choose(&[false, true]);

        // In `fun (x) y : T . e`, the type is that of `y`, and not of the result.
        let mut result = result;
        if let Ty::Function(inner) = result
            && let [parameter, inner_result] = &inner[..]
        {
            let is_joined = !is_bare && self.spelling.choose(&[false, true]);
            groups += &format!(" {} {}", if is_joined { "" } else { ". λ" }, self.formal(parameter));
            keyword = if is_joined { "fun" } else { keyword };
            has_arrow = false;
            result = inner_result;
        }

        let mut body = self.at(Level::Open, result, size);
        if self.spelling.choose(&[false, false, true]) {
            body = format!("( {body} )");
        }
        self.scope.truncate(outer_length);
        Phrase { text: format!("{keyword} {groups} {} {body}", if has_arrow { "->" } else { "." }), level: Level::Open }
    }

    /// Calls a variable, as many times in a row as it takes to reach the type. A `Dyn` takes any arguments.
    fn call(&mut self, ty: &Ty, size: u32) -> Phrase {
        let callees: Vec<Variable> = self.scope.iter().filter(|variable| leads_to(&variable.ty, ty)).cloned().collect();
        let Some(Variable { name, ty: mut callee }) = self.rng.choice(callees) else { return self.binding(ty, size) };

        let mut text = name;
        loop {
            let mut parts = match callee {
                Ty::Function(parts) => parts,
                _ => vec![Ty::Dyn; one_of(&mut self.rng, &[2, 2, 2, 3, 1])],
            };
            callee = parts.pop().expect("a function has a result");
            text += &format!(" {}", self.arguments(&parts, size / 2));

            let goes_on = leads_to(&callee, ty) && (callee != *ty || self.rng.bool());
            if !goes_on {
                return Phrase { text, level: Level::Application };
            }
        }
    }

    fn arguments(&mut self, parameters: &[Ty], size: u32) -> String {
        let arguments: Vec<Phrase> = parameters.iter().map(|ty| self.consistent_with(ty, size)).collect();
        if let [Phrase { text, level: Level::Atom }] = &arguments[..] {
            return text.clone();
        }
        let texts: Vec<String> = arguments.into_iter().map(|argument| argument.text).collect();
        format!("( {} )", texts.join(" , "))
    }

    fn cast(&mut self, ty: &Ty, size: u32) -> Phrase {
        let source = if *ty == Ty::Dyn { self.any_type(1) } else { ty.loosened(&mut self.rng, 0.5) };
        self.cast_from(&source, ty, size)
    }

    fn cast_from(&mut self, source: &Ty, target: &Ty, size: u32) -> Phrase {
        let label = one_of(&mut self.rng, &["", "", "^ l1", "^ 1", "^ list", "^ mod", "^ int", "^{(*\"}"]);
        let [from, to] = [source, target].map(|ty| self.spelling.ty(ty));
        match self.rng.u8(..3) {
            0 => atom(format!("( {} : {to} )", self.at(Level::Open, source, size))),
            1 => {
                let arrow = self.spelling.choose(&["⇒", "=>"]);
                atom(format!("( {} : {from} {arrow} {label} {to} )", self.at(Level::Open, source, size)))
            }
            _ => {
                let [open, middle, close] = self.spelling.choose(&[["⟨", "⇐", "⟩"], ["<", "<=", ">"]]);
                let operand = self.at(Level::Prefix, source, size);
                Phrase { text: format!("{open} {to} {middle} {from} {close} {label} {operand}"), level: Level::Prefix }
            }
        }
    }

    /// The variables are left in scope, for the caller to forget.
    fn binding(&mut self, ty: &Ty, size: u32) -> Phrase {
        let mut text = String::new();
        for _ in 0..self.rng.u8(1..4) {
            let bound = if self.rng.u8(..3) == 0 { self.recursive_group(size / 2) } else { self.definition(size / 2) };
            text += &format!("let {bound} in ");
        }

        // Lets in a row are one block, so parentheses around a `let` would change the code.
        let body = self.expression(ty, size);
        Phrase { text: text + &body.text, level: Level::Open }
    }

    fn definition(&mut self, size: u32) -> String {
        let ty = self.any_type(2);
        let value = self.at(Level::Open, &ty, size);
        let name = self.declare(&ty);
        if self.rng.bool() {
            format!("{name} = {value}")
        } else {
            format!("{name} : {} = {value}", self.spelling.ty(&ty))
        }
    }

    /// A member may be used before the text has bound it.
    fn recursive_group(&mut self, size: u32) -> String {
        let types: Vec<Ty> = (0..self.rng.u8(1..4)).map(|_| self.function_type(1)).collect();
        let names: Vec<String> = types.iter().map(|ty| self.declare(ty)).collect();

        let mut members = Vec::new();
        for (name, ty) in names.iter().zip(&types) {
            let (result, parameters) = ty.parts().split_last().expect("a function has a result");
            let outer_length = self.scope.len();
            let formals = self.formals(parameters);
            let body = self.at(Level::Open, result, size + 1);
            self.scope.truncate(outer_length);
            members.push(format!("{name} {formals} : {} = {body}", self.spelling.ty(result)));
        }
        format!("rec {}", members.join(" and "))
    }
}

/// Whether one or more calls of a `callee` give the type.
fn leads_to(callee: &Ty, ty: &Ty) -> bool {
    match callee {
        Ty::Function(parts) => parts.last().is_some_and(|result| result == ty || leads_to(result, ty)),
        _ => *callee == Ty::Dyn && *ty == Ty::Dyn,
    }
}
