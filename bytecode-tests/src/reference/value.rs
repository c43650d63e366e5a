//! Values and environments. Each holds the other, since a closure has an environment.

use super::cast::Cast;
use super::coercion::Middle;
use super::failure::{Result, Stop};
use super::types::TypeTable;
use castvm_assembler::core::{Lambda, Literal, Variable};
use castvm_assembler::types::{Constructor, Container, InstanceVariant, List, Type};
use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    Constant(Literal),
    Closure(&'a Lambda<'a>, Environment<'a>),
    String(Rc<str>),
    Tuple(Rc<[Value<'a>]>),
    /// The fields have the types that they have in this instance.
    Data(InstanceVariant, Rc<[Value<'a>]>),
    Cells(Rc<Cells<'a>>),
    /// `⟨c → d⟩s`, or the like for a box or a vector. The value inside is never wrapped itself.
    Wrapped(Middle, Rc<Value<'a>>),
    /// `⟨S!⟩v`.
    Injected(Type, Rc<Value<'a>>),
    /// A function under a type-based cast, in the semantics that have no coercions.
    UnderCast(Cast, Rc<Value<'a>>),
}

impl<'a> Value<'a> {
    pub fn from_int(number: i64) -> Value<'a> {
        Value::Constant(Literal::Int(number))
    }

    pub fn from_bool(truth: bool) -> Value<'a> {
        Value::Constant(Literal::Bool(truth))
    }

    /// The value without its injection and its wrapper.
    pub fn bare(&self) -> &Value<'a> {
        match self {
            Value::Wrapped(_, inside) | Value::Injected(_, inside) | Value::UnderCast(_, inside) => inside.bare(),
            bare => bare,
        }
    }

    pub fn string(&self) -> &str {
        let Value::String(text) = self else { unreachable!("a well-typed program has a string here") };
        text
    }

    pub fn constant(&self) -> Literal {
        let Value::Constant(literal) = self else { unreachable!("a well-typed program has a constant here") };
        *literal
    }

    pub fn int(&self) -> i64 {
        let Literal::Int(number) = self.constant() else { unreachable!("a well-typed program has an Int here") };
        number
    }

    pub fn is_true(&self) -> bool {
        self.constant() == Literal::Bool(true)
    }

    pub fn as_monotonic(&self) -> Option<&Cells<'a>> {
        match self {
            Value::Cells(cells) if cells.constructor.is_monotonic() => Some(cells),
            _ => None,
        }
    }
}

/// Prints a value as castvm prints an outcome's. Casts on the value do not show.
#[derive(Clone, Copy)]
pub struct Printed<'v, 'a> {
    pub value: &'v Value<'a>,
    pub types: &'v TypeTable,
    /// Inside a data value, a `Bool` is spelled as in a program.
    pub is_in_data: bool,
}

impl fmt::Display for Printed<'_, '_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.value {
            Value::Constant(Literal::Int(value)) => write!(out, "{value}"),
            Value::Constant(Literal::Bool(value)) if self.is_in_data => out.write_str(if *value { "#t" } else { "#f" }),
            Value::Constant(Literal::Bool(value)) => out.write_str(if *value { "True" } else { "False" }),
            Value::Constant(Literal::Float(value)) => write!(out, "{value:?}"),
            Value::Constant(Literal::Char(value)) => write!(out, "#\\{value}"),
            Value::Constant(Literal::Unit) => out.write_str("()"),
            // Rust's escapes are Racket's for a quote, a backslash, a tab and the ends of lines.
            Value::String(text) => write!(out, "{text:?}"),
            Value::Closure(..) => out.write_str("<function>"),
            Value::Tuple(fields) => self.form(out, "tuple", fields),
            Value::Data(..) if let Some(elements) = elements_of(self.value, self.types) => {
                self.form(out, "list", &elements)
            }
            Value::Data(variant, fields) if fields.is_empty() => out.write_str(&self.types.name_of(*variant)),
            Value::Data(variant, fields) => self.form(out, &self.types.name_of(*variant), fields),
            Value::Cells(cells) => match cells.constructor.container().expect("cells are a box or a vector") {
                Container::Box => out.write_str("<box>"),
                Container::Vector => out.write_str("<vector>"),
            },
            Value::Wrapped(..) | Value::Injected(..) | Value::UnderCast(..) => {
                Printed { value: self.value.bare(), ..*self }.fmt(out)
            }
        }
    }
}

impl Printed<'_, '_> {
    /// `(head part …)`.
    fn form(&self, out: &mut fmt::Formatter, head: &str, parts: &[Value]) -> fmt::Result {
        let is_in_data = self.is_in_data || matches!(self.value, Value::Data(..));
        write!(out, "({head}")?;
        for value in parts {
            write!(out, " {}", Printed { value, types: self.types, is_in_data })?;
        }
        out.write_str(")")
    }
}

/// The elements, if the value is a list that ends in `nil`. Where types are optional, a tail may be any value.
fn elements_of<'a>(mut list: &Value<'a>, types: &TypeTable) -> Option<Vec<Value<'a>>> {
    let mut elements = Vec::new();
    while let Value::Data(variant, fields) = list
        && types.is_list(variant.instance)
    {
        if variant.index == List::NIL {
            return Some(elements);
        }
        elements.push(fields[List::HEAD.index as usize].clone());
        list = &fields[List::TAIL.index as usize];
    }
    None
}

/// A vector, or a box with its one cell.
pub struct Cells<'a> {
    pub constructor: Constructor,
    /// The type of the contents. It changes only if the cells are monotonic.
    pub ty: Cell<Type>,
    pub contents: RefCell<Vec<Value<'a>>>,
}

impl<'a> Cells<'a> {
    /// An index that is out of range, or negative, is a run-time error.
    pub fn get(&self, index: i64) -> Result<Value<'a>> {
        self.contents.borrow().get(index as usize).cloned().ok_or(Stop::Error)
    }

    /// Gives `()`, as a write does in a program.
    pub fn set(&self, index: i64, value: Value<'a>) -> Result<Value<'a>> {
        let mut contents = self.contents.borrow_mut();
        let cell = contents.get_mut(index as usize).ok_or(Stop::Error)?;
        *cell = value;
        Ok(Value::Constant(Literal::Unit))
    }
}

/// A persistent linked list of bindings, innermost first.
#[derive(Clone, Default)]
pub struct Environment<'a>(Option<Rc<Scope<'a>>>);

struct Scope<'a> {
    binding: Binding<'a>,
    outer: Environment<'a>,
}

enum Binding<'a> {
    Value(Variable, Value<'a>),
    /// A `letrec` group. A member's closure is made at each look-up, so no environment holds itself.
    Recursive(&'a [(Variable, &'a Lambda<'a>)]),
}

impl<'a> Environment<'a> {
    pub fn with(&self, variable: Variable, value: Value<'a>) -> Self {
        self.extended(Binding::Value(variable, value))
    }

    pub fn with_recursive(&self, group: &'a [(Variable, &'a Lambda<'a>)]) -> Self {
        self.extended(Binding::Recursive(group))
    }

    fn extended(&self, binding: Binding<'a>) -> Self {
        Environment(Some(Rc::new(Scope { binding, outer: self.clone() })))
    }

    pub fn look_up(&self, wanted: Variable) -> Value<'a> {
        self.find(wanted).expect("a well-typed program's variables are bound")
    }

    pub fn find(&self, wanted: Variable) -> Option<Value<'a>> {
        let scope = self.0.as_deref()?;
        let found = match &scope.binding {
            Binding::Value(variable, value) => (*variable == wanted).then(|| value.clone()),
            Binding::Recursive(group) => {
                let member = group.iter().find(|(variable, _)| *variable == wanted);
                member.map(|(_, lambda)| Value::Closure(lambda, self.clone()))
            }
        };
        found.or_else(|| scope.outer.find(wanted))
    }

    /// For a closure of `lambda` with this environment: the functions of its `letrec` group, or else `lambda` alone.
    pub fn group_of(&self, lambda: &'a Lambda<'a>) -> Vec<&'a Lambda<'a>> {
        if let Some(Scope { binding: Binding::Recursive(group), .. }) = self.0.as_deref() {
            let members: Vec<&Lambda> = group.iter().map(|&(_, member)| member).collect();
            if members.iter().any(|&member| std::ptr::eq(member, lambda)) {
                return members;
            }
        }
        vec![lambda]
    }

    /// Tells environments apart, for a search that must visit each closure once.
    pub fn address(&self) -> Option<usize> {
        self.0.as_ref().map(|scope| Rc::as_ptr(scope).addr())
    }
}
