//! The algebra of coercions, and Lemmas 4 to 6 of the paper.

use crate::{assert_common, seeds};
use bytecode_tests::generate::{Language, Ty};
use castvm::Mode;
use castvm::algebra::{Algebra, Coercion};
use fastrand::Rng;

/// Types, and the coercions between each and the next. Neighbours are consistent; others often are not.
struct Chain {
    mode: Mode,
    types: Vec<Ty>,
    coercions: Vec<Coercion>,
}

fn chains(language: Language) -> impl Iterator<Item = Chain> {
    seeds().flat_map(move |seed| {
        let mut rng = Rng::with_seed(seed);
        let mut truth = Ty::precise(&mut rng, language, 3);
        let mut next_view = || {
            let view = truth.loosened(&mut rng, 0.2);
            truth = if rng.bool() { truth.changed_under(&view, &mut rng, language) } else { truth.clone() };
            view
        };
        let types: Vec<Ty> = std::iter::repeat_with(&mut next_view).take(7).collect();
        Mode::ALL.iter().map(move |&mode| {
            let algebra = Algebra::new(mode);
            let compile = |(pair, label): (&[Ty], u8)| {
                algebra.compile(&pair[0].text(), &pair[1].text(), &format!("l{label}")).unwrap()
            };
            Chain { mode, coercions: types.windows(2).zip(1..).map(compile).collect(), types: types.clone() }
        })
    })
}

fn composed(coercions: &[Coercion]) -> Coercion {
    coercions[1..].iter().fold(coercions[0].clone(), |first, next| first.then(next).unwrap())
}

/// Equality is identity, so for recursive types this also shows that cycles are minimised.
#[test]
fn composition_is_associative() {
    let mut cyclic = 0;
    for Chain { mode, coercions, .. } in chains(Language::Paper).chain(chains(Language::Whole)) {
        let whole = composed(&coercions);
        for split in 1..coercions.len() {
            assert_eq!(
                composed(&coercions[..split]).then(&composed(&coercions[split..])).unwrap(),
                whole,
                "in {mode}: {coercions:?}"
            );
        }
        cyclic += usize::from(whole.size().is_none());
    }
    assert_common(cyclic, 5, "a cyclic coercion");
}

/// Only for the paper's own types: its constant counts on a middle having two parts.
#[test]
fn lemma_4_size_is_bounded_by_height() {
    for Chain { mode, coercions, .. } in chains(Language::Paper) {
        for coercion in (1..=coercions.len()).map(|length| composed(&coercions[..length])) {
            assert!(
                coercion.size().unwrap() <= 5 * (2_u64.pow(coercion.height().unwrap() as u32) - 1),
                "in {mode}: {coercion}"
            );
        }
    }
}

/// Recursive types have no height, so this and the next test leave them out.
#[test]
fn lemma_5_a_compiled_cast_is_no_higher_than_its_types() {
    for Chain { mode, types, coercions } in chains(Language::Paper).chain(chains(Language::Whole)) {
        for (coercion, pair) in
            coercions.iter().zip(types.windows(2)).filter(|(_, pair)| !pair.iter().any(|ty| ty.text().contains("Rec")))
        {
            assert!(coercion.height().unwrap() <= pair[0].height().max(pair[1].height()), "in {mode}: {coercion}");
        }
    }
}

/// Under D this holds only if `T!` and `T?` are as high as `T`, since INOUTFF turns the two into a cast between their types.
#[test]
fn lemma_6_composition_never_raises_the_height() {
    for Chain { mode, coercions, .. } in chains(Language::Paper).chain(chains(Language::Whole)) {
        for (first, second) in
            (1..coercions.len()).map(|split| (composed(&coercions[..split]), composed(&coercions[split..])))
        {
            if let Some((left, right)) = first.height().zip(second.height()) {
                assert!(
                    first.then(&second).unwrap().height().unwrap() <= left.max(right),
                    "in {mode}: {first} then {second}"
                );
            }
        }
    }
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

#[test]
fn demands_are_kept_until_they_are_covered_or_two_clash() {
    let algebra = Algebra::new(Mode::EagerD);
    let demands = |types: &[&str]| {
        let cast = |(ty, label): (&&str, u8)| {
            let (ty, label) = (format!("(MRef {ty})"), format!("l{label}"));
            [algebra.compile("(MRef Dyn)", &ty, &label).unwrap(), algebra.compile(&ty, "(MRef Dyn)", &label).unwrap()]
        };
        composed(&types.iter().zip(1..).flat_map(cast).collect::<Vec<_>>())
    };
    assert_eq!(demands(&["(Int -> Int)", "(Dyn -> Int)"]).to_string(), "MRef((Int → Int)?^l1)");
    let clash = demands(&["Int", "Int", "Bool", "Float"]);
    assert_eq!((clash.to_string().as_str(), clash.doom()), ("MRef(Int?^l1, Bool?^l3)", None));
    let loosening = algebra.compile("(-> (MRef Int))", "(-> (MRef Dyn))", "l").unwrap();
    assert_eq!((loosening.to_string().as_str(), loosening.size()), ("ι", Some(1)));
}

#[test]
fn coercions_that_do_not_meet_are_not_composed() {
    let (algebra, other) = (Algebra::new(Mode::LazyD), Algebra::new(Mode::LazyD));
    let injection = algebra.compile("Int", "Dyn", "l").unwrap();
    assert!(injection.then(&injection).unwrap_err().to_string().contains("ends at `Dyn`"));
    assert!(
        injection
            .then(&other.compile("Dyn", "Int", "l").unwrap())
            .unwrap_err()
            .to_string()
            .contains("different algebras")
    );
}
