//! The user's calls of the program's value, on any arguments that fit: values of base types, and lists of such.

use super::domain::{Arrival, Use, ValueId};
use super::solver::Solver;
use super::verdict::Origin;
use crate::flow::budget::{GaveUp, Result};
use crate::flow::constraints::Node;
use castvm_assembler::limits::with_stack;
use castvm_assembler::types::{Atom, DataId, List, Role, Type};

impl Solver<'_> {
    /// The user may call the result again.
    pub fn call_from_outside(&mut self, function: ValueId) -> Result {
        let Some((parameter_types, _)) = self.types.signature(self.values[function].ty) else { return Ok(()) };
        let parameter_types = parameter_types.to_vec();
        if parameter_types.is_empty() || !self.called_from_outside.insert(function) {
            return Ok(());
        }

        for (index, &ty) in parameter_types.iter().enumerate() {
            let parameter = self.part(function, index)?;
            let arguments = self.arguments_of_type(ty)?;
            self.add_flow(arguments, parameter)?;
        }

        let result = self.part(function, parameter_types.len())?;
        self.add_use(result, Use::CalledFromOutside)
    }

    /// The node of all the arguments that the user can give where this type is wanted.
    fn arguments_of_type(&mut self, ty: Type) -> Result<Node> {
        if let Some(&known) = self.arguments.get(&ty) {
            return Ok(known);
        }
        let node = self.new_node();
        self.arguments.insert(ty, node);

        if ty == Type::DYN {
            let list = self.any_list()?;
            self.add_lists(node, list)?;
        } else if self.types.is_list(ty) {
            self.add_lists(node, ty)?;
        }
        for atom in (0..Atom::ALL.len() as u32).map(Type) {
            if atom.is_base() && (ty == atom || ty == Type::DYN) {
                self.add_sample(node, atom, Origin::Arguments)?;
            }
        }
        Ok(node)
    }

    /// Lets the empty list of this type reach the node, and a list of any arguments.
    fn add_lists(&mut self, node: Node, instance: Type) -> Result {
        let mut fields = Vec::new();
        for ty in self.field_types(List::HEAD.of_instance(instance).variant)?.to_vec() {
            fields.push(with_stack(|| self.arguments_of_type(ty))?);
        }

        for (variant, fields) in [(List::NIL, Vec::new()), (List::CONS, fields)] {
            let value = self.new_data_value(instance, variant, fields);
            self.add_arrival(node, Arrival::new(value, Origin::Arguments))?;
        }
        Ok(())
    }

    /// The type of a list that is given for a `Dyn`. It is the program's own `List`, if the program has one.
    fn any_list(&mut self) -> Result<Type> {
        let declared = self.types.declarations().iter().position(|declaration| declaration.role == Role::List);
        let list = match declared {
            Some(index) => DataId(index as u32),
            None => {
                let list = self.types.list();
                self.types.check_declarations().map_err(|_| GaveUp)?;
                list
            }
        };
        Ok(self.types.data_shape(list))
    }
}
