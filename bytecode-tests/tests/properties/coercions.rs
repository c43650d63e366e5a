//! The VM's algebra of coercions on its own: associativity, and the bounds of the paper's Lemmas 4 to 6.

use crate::{assert_common, seeds};
use bytecode_tests::generate::{Language, Ty};
use castvm::Mode;
use castvm::algebra::{Algebra, Coercion};
use fastrand::Rng;

const TYPES_IN_A_CHAIN: usize = 7;

/// Some types, and in one mode the coercion from each to the next.
struct Chain {
    mode: Mode,
    types: Vec<Ty>,
    coercions: Vec<Coercion>,
}

impl Chain {
    fn new(mode: Mode, types: &[Ty]) -> Chain {
        let algebra = Algebra::new(mode);
        let mut coercions = Vec::new();
        for (pair, number) in types.windows(2).zip(1..) {
            coercions.push(algebra.compile(&pair[0].text(), &pair[1].text(), &format!("l{number}")).unwrap());
        }
        Chain { mode, types: types.to_vec(), coercions }
    }

    /// Each way to cut the chain in two, with both sides composed.
    fn splits(&self) -> impl Iterator<Item = (Coercion, Coercion)> {
        (1..self.coercions.len()).map(|cut| (composed(&self.coercions[..cut]), composed(&self.coercions[cut..])))
    }
}

/// Neighbours are consistent, since the precise type changes only under the last one's `Dyn`s. Others often are not.
///
/// The algebra on its own knows no declarations, so its data types are lists and sums.
fn random_types(seed: u64, language: Language) -> Vec<Ty> {
    let mut rng = Rng::with_seed(seed);
    let mut truth = Ty::precise(&mut rng, language, 3);
    let mut views = Vec::new();
    for _ in 0..TYPES_IN_A_CHAIN {
        let view = truth.loosened(&mut rng, 0.2);
        if rng.bool() {
            truth = truth.changed_under(&view, &mut rng, language);
        }
        views.push(view.undeclared());
    }
    views
}

/// One chain for each seed in each mode.
fn chains(language: Language) -> impl Iterator<Item = Chain> {
    seeds().flat_map(move |seed| {
        let types = random_types(seed, language);
        Mode::ALL.iter().map(move |&mode| Chain::new(mode, &types))
    })
}

fn all_chains() -> impl Iterator<Item = Chain> {
    chains(Language::Paper).chain(chains(Language::Grift)).chain(chains(Language::Data))
}

fn composed(coercions: &[Coercion]) -> Coercion {
    coercions[1..].iter().fold(coercions[0].clone(), |first, next| first.then(next).unwrap())
}

/// Coercions are hash-consed and equality is identity, so for recursive types this also shows that cycles are minimised.
#[test]
fn composition_is_associative() {
    let mut cyclic = 0;
    for chain in all_chains() {
        let whole = composed(&chain.coercions);
        for (first, second) in chain.splits() {
            assert_eq!(first.then(&second).unwrap(), whole, "in {}: {:?}", chain.mode, chain.coercions);
        }
        cyclic += usize::from(whole.size().is_none());
    }
    assert_common(cyclic, 5, "a cyclic coercion");
}

/// Only for the paper's own types: the lemma's constant counts on a middle having two parts.
#[test]
fn lemma_4_size_is_bounded_by_height() {
    let mut nested = 0;
    for Chain { mode, coercions, .. } in chains(Language::Paper) {
        for length in 1..=coercions.len() {
            let coercion = composed(&coercions[..length]);
            let height = coercion.height().unwrap() as u32;
            assert!(coercion.size().unwrap() <= 5 * (2_u64.pow(height) - 1), "in {mode}: {coercion}");
            nested += usize::from(height > 2);
        }
    }
    assert_common(nested, 100, "a coercion with a middle inside a middle");
}

/// Recursive types have no height, so they are left out.
#[test]
fn lemma_5_a_compiled_cast_is_no_higher_than_its_types() {
    let mut at_the_bound = 0;
    for Chain { mode, types, coercions } in all_chains() {
        for (coercion, pair) in coercions.iter().zip(types.windows(2)) {
            if pair.iter().any(Ty::is_recursive) {
                continue;
            }
            let height = coercion.height().unwrap();
            let bound = pair[0].height().max(pair[1].height());
            assert!(height <= bound, "in {mode}: {coercion}");
            at_the_bound += usize::from(height == bound && height > 1);
        }
    }
    assert_common(at_the_bound, 100, "a coercion with parts that is as high as its types");
}

/// Under D this holds only if `T!` and `T?` are as high as `T`, since INOUTFF turns the two into a cast between their
/// types. Cyclic coercions have no height, so they are left out.
#[test]
fn lemma_6_composition_never_raises_the_height() {
    let mut at_the_bound = 0;
    for chain in all_chains() {
        for (first, second) in chain.splits() {
            let (Some(first_height), Some(second_height)) = (first.height(), second.height()) else { continue };
            let height = first.then(&second).unwrap().height().unwrap();
            let bound = first_height.max(second_height);
            assert!(height <= bound, "in {}: {first} then {second}", chain.mode);
            at_the_bound += usize::from(height == bound && height > 1);
        }
    }
    assert_common(at_the_bound, 100, "a composition with parts that is as high as its higher half");
}

#[test]
fn unrollings_of_a_recursive_type_are_one_type() {
    let algebra = Algebra::new(Mode::LazyD);
    let is_same = |left, right| algebra.compile(left, right, "l").unwrap().to_string() == "ι";
    assert!(is_same("(Rec X (-> X))", "(-> (Rec Y (-> (-> Y))))"));
    assert!(is_same("(Rec X (Tuple X X))", "(Rec Y (Tuple Y (Rec X (Tuple X X))))"));
    assert!(is_same("(Rec X (Ref (Vect X)))", "(Ref (Rec Y (Vect (Ref Y))))"));
    assert!(!is_same("(Rec X (Ref (Vect X)))", "(Rec X (Vect (Ref X)))"));
    assert!(!is_same("(Rec X (Ref (Ref (Vect X))))", "(Rec X (Ref (Vect (Vect X))))"));
}

/// Casts an `(MRef Dyn)` to a box of each type and back, with the labels l1, l2 and so on.
fn demanding(algebra: &Algebra, types: &[&str]) -> Coercion {
    let mut coercions = Vec::new();
    for (ty, number) in types.iter().zip(1..) {
        let sharp = format!("(MRef {ty})");
        let label = format!("l{number}");
        coercions.push(algebra.compile("(MRef Dyn)", &sharp, &label).unwrap());
        coercions.push(algebra.compile(&sharp, "(MRef Dyn)", &label).unwrap());
    }
    composed(&coercions)
}

#[test]
fn demands_are_kept_until_they_are_covered_or_two_clash() {
    let algebra = Algebra::new(Mode::EagerD);
    let covered = demanding(&algebra, &["(Int -> Int)", "(Dyn -> Int)"]);
    assert_eq!(covered.to_string(), "MRef((Int → Int)?^l1)");

    let clash = demanding(&algebra, &["Int", "Int", "Bool", "Float"]);
    assert_eq!(clash.to_string(), "MRef(Int?^l1, Bool?^l3)");
    assert_eq!(clash.doom(), None);

    let loosening = algebra.compile("(-> (MRef Int))", "(-> (MRef Dyn))", "l").unwrap();
    assert_eq!(loosening.to_string(), "ι");
    assert_eq!(loosening.size(), Some(1));
}

#[test]
fn coercions_that_do_not_meet_are_not_composed() {
    let injection = Algebra::new(Mode::LazyD).compile("Int", "Dyn", "l").unwrap();
    assert!(injection.then(&injection).unwrap_err().to_string().contains("ends at `Dyn`"));

    let foreign = Algebra::new(Mode::LazyD).compile("Dyn", "Int", "l").unwrap();
    assert!(injection.then(&foreign).unwrap_err().to_string().contains("different algebras"));
}
