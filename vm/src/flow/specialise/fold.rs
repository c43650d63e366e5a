//! Merges the copies that inference cannot tell apart, so that each is optimised and compiled only once.
//!
//! Two copies are alike if they have one original, their headers' classes are alike, and so are the copies that they
//! mention. Two classes are alike if they have the same base types, shapes and treatment, and their parts and their one
//! function are alike. That is a bisimulation, so it is found by minimising one graph of copies and classes.

use crate::flow::constraints::Node;
use crate::flow::copies::{Copies, FunctionCopy};
use crate::flow::inference::{BaseSet, Inference, Makers, Shape, ShapeKey, Treatment};
use castvm_assembler::bytecode::FunctionId;
use castvm_assembler::graph::{Draft, Link, bisimilar_classes};
use castvm_assembler::types::FieldId;
use rustc_hash::FxHashMap;

/// The program has `original_count` functions as it is written.
pub fn fold(inference: &Inference, original_count: usize) -> Copies {
    let copies = &inference.copies;
    let kinds = bisimilar_classes(&graph_of(inference));

    // The first copy of each kind stays. Kinds are numbered in that order, and the graph starts with the copies. So the
    // copies that have their originals' numbers keep them.
    let mut list = Vec::with_capacity(original_count);
    for copy in copies.ids() {
        if kinds[copy.index()] == list.len() {
            let mentions = copies.mentions(copy).iter().map(|mentioned| FunctionId(kinds[mentioned.index()] as u32));
            list.push(FunctionCopy { original: copies.original(copy), mentions: mentions.collect() });
        }
    }
    Copies { list }
}

/// What a vertex of the graph stands for.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Vertex {
    #[default]
    Undefined,
    /// A copy of this function. It links to its closures' class, its captures' class, and the copies that it mentions.
    Copy(FunctionId),
    /// A class, which links to its shapes and its fields.
    Class(BaseSet, Treatment),
    /// A shape, which links to its parts, and to its function if it has just one.
    Shape(ShapeKey),
    /// A field of data values, which links to the class of what is in it.
    Field(FieldId),
}

type Graph = Draft<Vertex, ()>;

/// The first vertices are the copies, in order. Only the classes that their headers lead to are there.
fn graph_of(inference: &Inference) -> Graph {
    let Inference { copies, constraints, .. } = inference;
    let mut builder =
        Builder { inference, graph: Graph::default(), classes: FxHashMap::default(), undefined: Vec::new() };
    for _ in copies.ids() {
        builder.graph.reserve();
    }

    for copy in copies.ids() {
        let nodes = constraints.function(copy);
        let header = [builder.class_of(nodes.closure), builder.class_of(nodes.captures)];
        let mentions = copies.mentions(copy).iter().map(|mentioned| Link::New(mentioned.index()));
        builder.graph.define(copy.index(), Vertex::Copy(copies.original(copy)), header.into_iter().chain(mentions));
    }
    while let Some(root) = builder.undefined.pop() {
        builder.define_class(root);
    }
    builder.graph
}

struct Builder<'a> {
    inference: &'a Inference,
    graph: Graph,
    /// The vertex of each class, by its root.
    classes: FxHashMap<Node, usize>,
    undefined: Vec<Node>,
}

impl Builder<'_> {
    fn class_of(&mut self, node: Node) -> Link<()> {
        let root = self.inference.classes.root(node);
        let vertex = self.classes.entry(root).or_insert_with(|| {
            self.undefined.push(root);
            self.graph.reserve()
        });
        Link::New(*vertex)
    }

    /// Shapes and fields are sorted, since their order in a class is an accident.
    fn define_class(&mut self, root: Node) {
        let class = &self.inference.classes.by_root[root];
        let mut links = Vec::new();

        let mut shapes: Vec<&Shape> = class.shapes().iter().collect();
        shapes.sort_by_key(|shape| (shape.constructor.discriminant(), shape.parts.len(), shape.example.0));
        for shape in shapes {
            links.push(self.shape(root, shape));
        }

        let mut fields: Vec<(FieldId, Node)> = class.data_fields().collect();
        fields.sort_by_key(|(field, _)| (field.variant, field.index));
        for (field, node) in fields {
            let contents = self.class_of(node);
            links.push(Link::New(self.graph.push(Vertex::Field(field), [contents])));
        }

        let vertex = Vertex::Class(class.bases, self.inference.treatments[root]);
        self.graph.define(self.classes[&root], vertex, links);
    }

    fn shape(&mut self, root: Node, shape: &Shape) -> Link<()> {
        let mut links: Vec<Link<()>> = shape.parts.iter().map(|&part| self.class_of(part)).collect();
        if let Makers::One(function) = self.inference.closures.makers(root, shape.key()) {
            links.push(Link::New(function.index()));
        }
        Link::New(self.graph.push(Vertex::Shape(shape.key()), links))
    }
}
