//! Values and environments.

use super::coercions::Middle;
use super::{Cast, Result, Stop};
use castvm_assembler::core::{Lambda, Literal, Variable};
use castvm_assembler::types::{Constructor, Type};
use std::cell::{Cell, RefCell};
use std::fmt;
use std::rc::Rc;

#[derive(Clone)]
pub enum Value<'a> {
    Constant(Literal),
    Closure(&'a Lambda<'a>, Environment<'a>),
    Tuple(Rc<[Value<'a>]>),
    Cells(Rc<Cells<'a>>),
    /// `⟨c → d⟩s`, or the like for a box or a vector. The value inside is never wrapped itself.
    Wrapped(Middle, Rc<Value<'a>>),
    /// `⟨S!⟩v`.
    Injected(Type, Rc<Value<'a>>),
    /// A function under a type-based cast, in the semantics that have no coercions.
    UnderCast(Cast, Rc<Value<'a>>),
}

/// A vector, or a box with its one cell.
pub struct Cells<'a> {
    pub constructor: Constructor,
    /// Of the contents. Only a monotonic cell's changes.
    pub ty: Cell<Type>,
    pub contents: RefCell<Vec<Value<'a>>>,
}

impl<'a> Cells<'a> {
    pub(super) fn get(&self, index: i64) -> Result<Value<'a>> {
        self.contents.borrow().get(index as usize).cloned().ok_or(Stop::Error)
    }

    pub(super) fn set(&self, index: i64, value: Value<'a>) -> Result<Value<'a>> {
        *self.contents.borrow_mut().get_mut(index as usize).ok_or(Stop::Error)? = value;
        Ok(Value::Constant(Literal::Unit))
    }
}

impl Value<'_> {
    pub fn int(&self) -> i64 {
        if let Value::Constant(Literal::Int(value)) = *self {
            value
        } else {
            unreachable!("a well-typed program has an Int here")
        }
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Constant(Literal::Int(value)) => write!(out, "{value}"),
            Value::Constant(Literal::Bool(value)) => out.write_str(if *value { "True" } else { "False" }),
            Value::Constant(Literal::Float(value)) => write!(out, "{value:?}"),
            Value::Constant(Literal::Char(value)) => write!(out, "#\\{value}"),
            Value::Constant(Literal::Unit) => out.write_str("()"),
            Value::Closure(..) => out.write_str("<function>"),
            Value::Tuple(parts) => {
                write!(out, "(tuple{})", parts.iter().map(|part| format!(" {part}")).collect::<String>())
            }
            Value::Cells(cells) => {
                out.write_str(if cells.constructor.wrapping() == Constructor::Ref { "<box>" } else { "<vector>" })
            }
            Value::Wrapped(_, inside) | Value::Injected(_, inside) | Value::UnderCast(_, inside) => inside.fmt(out),
        }
    }
}

#[derive(Clone, Default)]
pub struct Environment<'a>(Option<Rc<(Binding<'a>, Environment<'a>)>>);

enum Binding<'a> {
    Value(Variable, Value<'a>),
    Recursive(&'a [(Variable, &'a Lambda<'a>)]),
}

impl<'a> Environment<'a> {
    pub fn with(&self, variable: Variable, value: Value<'a>) -> Self {
        Environment(Some(Rc::new((Binding::Value(variable, value), self.clone()))))
    }

    pub fn with_recursive(&self, functions: &'a [(Variable, &'a Lambda<'a>)]) -> Self {
        Environment(Some(Rc::new((Binding::Recursive(functions), self.clone()))))
    }

    pub fn look_up(&self, wanted: Variable) -> Value<'a> {
        self.find(wanted).expect("a well-typed program's variables are bound")
    }

    pub fn find(&self, wanted: Variable) -> Option<Value<'a>> {
        match self.0.as_deref()? {
            (Binding::Value(variable, value), _) if *variable == wanted => Some(value.clone()),
            (Binding::Recursive(functions), _)
                if let Some((_, lambda)) = functions.iter().find(|(variable, _)| *variable == wanted) =>
            {
                Some(Value::Closure(lambda, self.clone()))
            }
            (_, outer) => outer.find(wanted),
        }
    }

    /// The functions that were bound together with the one that this is the environment of.
    pub fn group_of(&self, lambda: &'a Lambda<'a>) -> Vec<&'a Lambda<'a>> {
        match self.0.as_deref() {
            Some((Binding::Recursive(group), _)) if group.iter().any(|member| std::ptr::eq(member.1, lambda)) => {
                group.iter().map(|member| member.1).collect()
            }
            _ => vec![lambda],
        }
    }

    pub fn address(&self) -> Option<usize> {
        self.0.as_ref().map(|bindings| Rc::as_ptr(bindings).addr())
    }
}
