//! What the fuzz targets do. It is here so that the tests can run it too. Each function panics on a finding.

use crate::generate::{Language, Sample};
use crate::machines::{self, by_way_of_bytecode, summary};
use crate::reference::{Semantics, evaluate};
use castvm::internal::Stress;
use castvm::{CastReport, Engine, LimitKind, Limits, Loader, Mode, Notation, Outcome, Program};
use castvm_assembler::bytecode::{CastId, FunctionId, GlobalId, Instruction, Module, decode, decode_payload, encode};
use castvm_assembler::primitive::Primitive as PrimitiveName;
use castvm_assembler::types::Type;
use std::ops::ControlFlow;

const HEAP_BYTES: usize = 256 << 10;
/// More than a run can hold without noticing that it is over `HEAP_BYTES`.
const ROOMY_HEAP_BYTES: usize = 8 * HEAP_BYTES;

/// Source or assembly text. The name gives the notation. Gives the program if it was accepted, and so was run.
pub fn text(name: &str, bytes: &[u8]) -> Option<Program> {
    match Loader::new(name).read(bytes) {
        Ok(program) => Some(exercised(by_way_of_bytecode(&program), bytes.len())),
        Err(rejection) => {
            // Showing a place checks that it is one.
            let message = rejection.to_string();
            assert!(
                name.ends_with(".lca") || bytes.contains(&0x89) || !message.contains("the bytecode is invalid"),
                "the assembler emitted bad code: {message}"
            );
            None
        }
    }
}

/// A bytecode file, or its tables behind a good header.
pub fn file(bytes: &[u8]) -> Option<Program> {
    let sealed = decode_payload(bytes).map(|module| encode(&module));
    Program::from_bytes(sealed.as_deref().unwrap_or(bytes)).ok().map(|program| exercised(program, bytes.len()))
}

/// Two bytes choose a generated program, and each further five change it. Gives whether the result verified.
pub fn mutant(bytes: &[u8]) -> bool {
    let Some((seed, changes)) = bytes.split_first_chunk() else { return false };
    let sample = Sample::new(u16::from_le_bytes(*seed).into(), Language::Whole);
    let mut module = decode(&Program::compile(&sample.text, sample.notation).expect("a well-typed sample").to_bytes())
        .expect("it decodes");
    let (original, mut is_changed) = (module.clone(), false);
    // Few changes verify, so each is kept only if it does. That lets them add up.
    for &change in changes.as_chunks().0.iter().take(16) {
        let mut changed = module.clone();
        mutate(&mut changed, change);
        if Program::from_bytes(&encode(&changed)).is_ok() {
            (is_changed, module) = (changed != original, changed);
        }
    }
    exercised(Program::from_bytes(&encode(&module)).expect("it verified"), bytes.len());
    is_changed
}

/// Eight bytes choose a typed program and its planted error, and one more how much its annotations are loosened.
pub fn loosened(bytes: &[u8]) {
    let Some((&seed, &[chance, ..])) = bytes.split_first_chunk() else { return };
    let text = Sample::typed(u64::from_le_bytes(seed)).loosened(f64::from(chance) / 255.0);
    assert_sound(&Program::compile(&text, Notation::Grift).expect("a well-typed sample"), Engine::Interpreter);
}

/// In no mode does the reference blame a cast that is proved, and erasure changes neither an outcome nor a message nor
/// the number of steps. Gives the number of modes that blame.
pub fn assert_sound(program: &Program, engine: Engine) -> usize {
    const MAX_STEPS: u64 = 2000;
    let (casts, text) = (program.casts(), program.source());
    let blames = |&&mode: &&Mode| {
        let expected = evaluate(text, program.notation(), Semantics::Coercions(mode), MAX_STEPS);
        let outcome = expected.outcome.as_str();
        assert!(!blames_a_proved_cast(&casts, mode, outcome), "{outcome}, which is proved in {mode}:\n{text}");
        let run = |erases, steps| {
            let mut output = Vec::new();
            let runner =
                program.runner().mode(mode).engine(engine).erase(erases).limits(Limits::default().steps(steps));
            let outcome = runner.stress(Stress { checks_graphs: true, ..Stress::default() }).output(&mut output).run();
            (summary(&outcome), format!("{outcome:?}"), output)
        };
        let steps = expected.steps.min(MAX_STEPS);
        let erased = run(true, steps);
        assert_eq!(erased.0, outcome, "erased, in {mode}:\n{text}");
        assert_eq!(erased, run(false, steps), "in {mode}:\n{text}");
        assert!(steps == 0 || mode != Mode::LazyD || run(true, steps - 1).0 == "limit", "steps were saved:\n{text}");
        outcome.starts_with("blame")
    };
    Mode::ALL.iter().filter(blames).count()
}

/// Inserted casts at one place share a label, so it is enough that one of them is in doubt.
fn blames_a_proved_cast(casts: &[CastReport], mode: Mode, outcome: &str) -> bool {
    let label = outcome.strip_prefix("blame ").and_then(|rest| Some(rest.rsplit_once(' ')?.0));
    label.is_some_and(|label| casts.iter().filter(|cast| cast.label == label).all(|cast| cast.proved.contains(&mode)))
}

fn mutate(module: &mut Module, [kind, function, low, high, operand]: [u8; 5]) {
    use Instruction::*;
    let (function, place, number) = (
        usize::from(function) % module.functions.len(),
        usize::from(u16::from_le_bytes([low, high])),
        u32::from(operand),
    );
    let (ty, cast_count) = (Type(number % module.types.count() as u32), module.casts.len().max(1));
    let (cast, callee) = (CastId(number % cast_count as u32), FunctionId(number % module.functions.len() as u32));
    let primitive = PrimitiveName::ALL[usize::from(operand) % PrimitiveName::ALL.len()];
    let instructions = [
        Int(i64::from(operand as i8)),
        Bool(operand % 2 == 0),
        Unit,
        Local(number % 8),
        Capture(number % 4),
        Global(GlobalId(number % 4)),
        SetGlobal(GlobalId(number % 4)),
        Drop,
        Slide(number % 3),
        Closure(callee),
        Sibling(callee),
        Call(number % 3),
        TailCall(number % 3),
        Return,
        Cast(cast),
        Defer(cast),
        If,
        TailIf,
        Else,
        End,
        Repeat,
        Next,
        Primitive(primitive),
        Tuple(ty),
        Field(number % 3),
        Box(ty),
        Unbox,
        BoxSet,
        Vector(ty),
        VectorRef,
        VectorSet,
        VectorLength,
        DynField(cast),
        DynUnbox(cast),
        DynBoxSet(cast),
        DynVectorRef(cast),
        DynVectorSet(cast),
        DynVectorLength(cast),
        Unset(ty),
        Force,
        Show,
    ];
    let function = &mut module.functions[function];
    let code = &mut function.code;
    let position = place % code.len();
    let (other, instruction) =
        ((position + usize::from(operand)) % code.len(), instructions[usize::from(kind) % instructions.len()]);
    match usize::from(kind) / instructions.len() {
        0 | 1 => code[position].0 = instruction,
        2 => code.insert(position, (instruction, code[position].1)),
        3 => _ = code.splice(position..position, [(instruction, code[position].1), (Drop, code[position].1)]),
        4 if kind % 2 == 0 => code.swap(position, other),
        4 => _ = code.splice(position..=other.max(position), [(instruction, code[position].1)]),
        _ => match (kind % 5, module.casts.get_mut(place % cast_count)) {
            (0, Some(cast)) => cast.source = ty,
            (1, Some(cast)) => cast.target = ty,
            (2, _) => function.signature = ty,
            (3, _) => function.captures = ty,
            _ => module.globals.push(ty),
        },
    }
}

/// Does all that the command can do with a program, and checks that every way of running it agrees.
fn exercised(program: Program, choice: usize) -> Program {
    let assembly = program.disassemble();
    assert_eq!(
        Program::compile(&assembly, Notation::Assembly).expect("a disassembly assembles").to_bytes(),
        program.to_bytes()
    );
    let casts = program.casts();
    assert!(casts.iter().all(|cast| cast.is_admissible));
    let mode = Mode::ALL[choice % Mode::ALL.len()];
    let runner = |heap| {
        program.runner().mode(mode).limits(Limits::default().steps(300).heap(heap)).input("7 #t 2.5 x".as_bytes())
    };
    let observe = |heap| Ending::from(runner(heap).trace(|_| ControlFlow::Continue(())));
    let observed = observe(HEAP_BYTES);
    if let Ending::Other(outcome) = &observed {
        assert!(!blames_a_proved_cast(&casts, mode, outcome), "{outcome}, which is proved in {mode}:\n{assembly}");
    }
    for how in machines::all(choice as u64).into_iter().take(6) {
        let stress = how.stress;
        let run = |heap, stress| Ending::from(how.set_up(runner(heap)).stress(stress).run());
        // A limit is noticed only at a collection, so a side that meets it alone gets more room, and must then agree.
        let (found, expected) = match (run(HEAP_BYTES, stress), observed.clone()) {
            (Ending::OutOfMemory, expected @ Ending::Other(_)) => (run(ROOMY_HEAP_BYTES, stress), expected),
            (found @ Ending::Other(_), Ending::OutOfMemory) => match observe(ROOMY_HEAP_BYTES) {
                // The optimiser may save any amount of memory, but nothing else may.
                Ending::OutOfMemory => (run(HEAP_BYTES, Stress { optimises: false, ..stress }), Ending::OutOfMemory),
                expected => (found, expected),
            },
            both => both,
        };
        assert_eq!(found, expected, "in {mode}, {how}:\n{assembly}");
    }
    // A short run cannot leak enough to reach a limit, so what it keeps is counted.
    let census = |engine, optimises| {
        runner(HEAP_BYTES)
            .engine(engine)
            .stress(Stress { optimises, ..Stress::default() })
            .census()
            .1
            .iter()
            .map(|kept| kept.containers)
            .collect::<Vec<_>>()
    };
    let [as_written, interpreted, native] =
        [(Engine::Interpreter, false), (Engine::Interpreter, true), (machines::native(), true)]
            .map(|(engine, optimises)| census(engine, optimises));
    let optimised = interpreted.into_iter().zip(native).map(|(interpreted, native)| interpreted.max(native));
    for (step, (kept, needed)) in (1..).zip(optimised.zip(as_written)) {
        assert!(
            kept <= needed,
            "in {mode}, step {step} keeps {kept} boxes and vectors, and {needed} without the optimiser:\n{assembly}"
        );
    }
    runner(HEAP_BYTES).merge(false).run();
    program
}

#[derive(Clone, Debug, PartialEq)]
enum Ending {
    OutOfMemory,
    Other(String),
}

impl From<Outcome> for Ending {
    fn from(outcome: Outcome) -> Ending {
        match outcome {
            Outcome::Limit { kind, .. } if kind != LimitKind::Steps => Ending::OutOfMemory,
            _ => Ending::Other(summary(&outcome)),
        }
    }
}
