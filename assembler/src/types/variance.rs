//! Checks that declarations are well formed and *regular*, and infers the variance of their parameters.
//!
//! A *group* is a set of declarations that reach each other through their fields. It is regular if, inside it, each of
//! its members is applied to exactly its parameters. An instance then leads to finitely many others.
//!
//! Both come from the strongly connected components of one graph, whose nodes are the types and the declarations.

use super::{Constructor, DataId, Declaration, Role, Type, Types};
use crate::graph::{Components, Draft, Link};
use crate::limits::MAX_PROGRAM_SIZE;
use rustc_hash::FxHashSet;

/// How the fields of a data type use one of its parameters. One that is used both ways is invariant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variance {
    /// Values of the parameter's type may come out of the data.
    pub is_covariant: bool,
    /// Values of the parameter's type may go into the data, as arguments or by writes.
    pub is_contravariant: bool,
    /// The parameter occurs inside a monotonic box or vector. It is then invariant too.
    pub is_in_cell: bool,
}

impl Variance {
    const COVARIANT: Variance = Variance { is_covariant: true, is_contravariant: false, is_in_cell: false };
    const CONTRAVARIANT: Variance = Variance { is_covariant: false, is_contravariant: true, is_in_cell: false };
    const INVARIANT: Variance = Variance { is_covariant: true, is_contravariant: true, is_in_cell: false };
    const IN_CELL: Variance = Variance { is_covariant: true, is_contravariant: true, is_in_cell: true };

    pub fn is_used(self) -> bool {
        self.is_covariant || self.is_contravariant
    }

    /// The variance of a position that has the variance `inner` within a position that has this one.
    fn around(self, inner: Variance) -> Variance {
        // A cell is sharpened to a whole type, so even an argument that no field uses counts there.
        if self.is_in_cell {
            return Variance::IN_CELL;
        }
        Variance {
            is_covariant: (self.is_covariant && inner.is_covariant)
                || (self.is_contravariant && inner.is_contravariant),
            is_contravariant: (self.is_covariant && inner.is_contravariant)
                || (self.is_contravariant && inner.is_covariant),
            is_in_cell: self.is_used() && inner.is_in_cell,
        }
    }

    fn add(&mut self, other: Variance) {
        self.is_covariant |= other.is_covariant;
        self.is_contravariant |= other.is_contravariant;
        self.is_in_cell |= other.is_in_cell;
    }
}

/// What is wrong with a declaration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BadDeclaration {
    pub data: DataId,
    pub flaw: Flaw,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    NoVariants,
    /// A list or a sum does not have the variants of one.
    WrongVariantsForRole,
    /// A field mentions a parameter that the declaration does not have.
    UnknownParameter,
    /// Inside its own group, the type is applied to something other than its parameters. This is the application.
    Irregular(Type),
    /// Inferring the variances would take more than [`MAX_PROGRAM_SIZE`] steps.
    TooLarge,
}

impl Types {
    /// Checks all the declarations, and infers their variances. Each application in the table must have as many
    /// arguments as its declaration has parameters.
    pub fn check_declarations(&mut self) -> Result<(), BadDeclaration> {
        for (declaration, index) in self.declarations.iter().zip(0..) {
            self.check_form(declaration).map_err(|flaw| BadDeclaration { data: DataId(index), flaw })?;
        }

        self.variances = vec![Vec::new(); self.declarations.len()];
        let mut steps_left = MAX_PROGRAM_SIZE;
        for group in self.groups()? {
            self.infer_variances(&group, &mut steps_left)?;
        }
        Ok(())
    }

    /// The variance of each of a data type's parameters. [`Types::check_declarations`] must have run since it was
    /// declared, which holds of every module.
    pub fn variances(&self, data: DataId) -> &[Variance] {
        &self.variances[data.index()]
    }

    fn check_form(&self, declaration: &Declaration) -> Result<(), Flaw> {
        if declaration.variants.is_empty() {
            return Err(Flaw::NoVariants);
        }

        let widths = || declaration.variants.iter().map(|variant| variant.fields.len());
        let fits_role = match declaration.role {
            Role::Declared => true,
            Role::List => widths().eq([0, 2]),
            Role::Sum => widths().eq([1, 1]),
        };
        if !fits_role {
            return Err(Flaw::WrongVariantsForRole);
        }

        let is_in_scope = |ty| self.table.mentions(ty).parameter_count as usize <= declaration.parameters.len();
        if !field_types(declaration).all(is_in_scope) {
            return Err(Flaw::UnknownParameter);
        }
        Ok(())
    }

    /// The groups, each after all that it mentions. Fails if one is not regular.
    fn groups(&self) -> Result<Vec<Vec<DataId>>, BadDeclaration> {
        if self.declarations.is_empty() {
            return Ok(Vec::new());
        }

        // The types are the first nodes, and the declarations follow.
        let first_declaration = self.count();
        let mut graph: Draft<(), ()> = Draft::default();
        for ty in (0..self.count() as u32).map(Type) {
            let parts = self.parts(ty).iter().map(|part| part.index());
            let declaration = self.constructor(ty).data().map(|data| first_declaration + data.index());
            graph.push((), parts.chain(declaration).map(Link::New));
        }
        for declaration in &self.declarations {
            graph.push((), field_types(declaration).map(|ty| Link::New(ty.index())));
        }

        let mut groups = Vec::new();
        let mut irregular = None;
        Components::default().visit_parts_first(&graph, |nodes| {
            let (types, declarations) = nodes.split_at(nodes.partition_point(|&node| node < first_declaration));
            for ty in types.iter().map(|&node| Type(node as u32)) {
                if let Some(data) = self.constructor(ty).data()
                    && declarations.binary_search(&(first_declaration + data.index())).is_ok()
                    && !self.is_applied_to_its_parameters(ty)
                {
                    irregular.get_or_insert(BadDeclaration { data, flaw: Flaw::Irregular(ty) });
                }
            }
            if !declarations.is_empty() {
                groups.push(declarations.iter().map(|&node| DataId((node - first_declaration) as u32)).collect());
            }
        });
        irregular.map_or(Ok(groups), Err)
    }

    fn is_applied_to_its_parameters(&self, application: Type) -> bool {
        let mut arguments = self.parts(application).iter().zip(0..);
        arguments.all(|(&argument, index)| self.constructor(argument) == Constructor::Parameter(index))
    }

    /// The members of a regular group pass their parameters on unchanged, and each reaches every other. So one walk,
    /// from the first member, finds every use of a parameter. Each member sees those uses from the positions at which
    /// the walk has met it.
    fn infer_variances(&mut self, group: &[DataId], steps_left: &mut usize) -> Result<(), BadDeclaration> {
        let first = group[0];
        let position_in_group = |data: DataId| group.binary_search_by_key(&data.0, |member| member.0).ok();
        let most_parameters = group.iter().map(|&member| self.declaration(member).parameters.len()).max();
        let mut uses = vec![Variance::default(); most_parameters.unwrap_or(0)];
        let mut met_at = vec![Variance::default(); group.len()];
        met_at[0] = Variance::COVARIANT;

        let mut seen = FxHashSet::default();
        let mut worklist: Vec<_> = field_types(self.declaration(first)).map(|ty| (ty, Variance::COVARIANT)).collect();
        while let Some((ty, position)) = worklist.pop() {
            *steps_left = steps_left.checked_sub(1).ok_or(BadDeclaration { data: first, flaw: Flaw::TooLarge })?;
            if !self.is_open(ty) || !seen.insert((ty, position)) {
                continue;
            }

            if let Constructor::Parameter(index) = self.constructor(ty) {
                uses[index as usize].add(position);
            } else if let Some(member) = self.constructor(ty).data().and_then(position_in_group) {
                met_at[member].add(position);
                worklist.extend(field_types(self.declaration(group[member])).map(|field| (field, position)));
            } else {
                for (index, &part) in self.parts(ty).iter().enumerate() {
                    worklist.push((part, position.around(self.variance_of_part(ty, index))));
                }
            }
        }

        for (&member, position) in group.iter().zip(met_at) {
            let count = self.declaration(member).parameters.len();
            // A member that the first mentions only as an unused argument has not been walked, so nothing is known.
            let variance =
                |&used: &Variance| if position.is_used() { position.around(used) } else { Variance::IN_CELL };
            self.variances[member.index()] = uses[..count].iter().map(variance).collect();
        }
        Ok(())
    }

    /// How a type uses its part at this index.
    pub fn variance_of_part(&self, of: Type, index: usize) -> Variance {
        match self.constructor(of) {
            Constructor::Function if index + 1 < self.parts(of).len() => Variance::CONTRAVARIANT,
            Constructor::Function | Constructor::Tuple => Variance::COVARIANT,
            Constructor::Ref | Constructor::Vect => Variance::INVARIANT,
            Constructor::MRef | Constructor::MVect => Variance::IN_CELL,
            Constructor::Data(data) => self.variances(data)[index],
            Constructor::Atom | Constructor::Parameter(_) => unreachable!("the type has no parts"),
        }
    }
}

fn field_types(declaration: &Declaration) -> impl Iterator<Item = Type> {
    declaration.variants.iter().flat_map(|variant| &variant.fields).map(|field| field.ty)
}
