//! A program that is ready to run: verified bytecode, with the source text that its places refer to.
//!
//! `loader` has the ways to get a [`Program`], and `runner` the ways to run one.

use super::diagnostic::Diagnostic;
use super::files::write_atomically;
use super::notation::Notation;
use super::place::SourceFile;
use super::safety::{self, CastReport};
use crate::verify::Verified;
use castvm_assembler::bytecode::{self, FunctionId};
use castvm_assembler::limits::MAX_FILE_BYTES;
use castvm_assembler::{pipeline, source};
use std::io;
use std::path::Path;
use std::sync::Arc;

/// Verified bytecode. It is the same for every mode, and can be run any number of times, from any thread.
///
/// ```
/// use castvm::{Mode, Notation, Program};
///
/// let program = Program::compile("⟨Bool → Int ⇐ Dyn⟩^l2 ⟨Dyn ⇐ Int → Int⟩^l1 λx:Int. x", Notation::Lambda)?;
/// assert_eq!(program.result_type(), "Bool -> Int");
/// assert_eq!(program.runner().mode(Mode::LazyD).run().to_string(), "value <function>");
/// assert_eq!(program.runner().mode(Mode::EagerUd).run().to_string(), "blame l1 negative");
/// # Ok::<(), castvm::Rejection>(())
/// ```
#[derive(Debug)]
pub struct Program {
    pub(crate) verified: Verified,
    pub(crate) file: Arc<SourceFile>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Program {
    pub(crate) fn new(verified: Verified, file: Arc<SourceFile>) -> Program {
        Program { verified, file, warnings: Vec::new() }
    }

    /// What is allowed in the source text, but is probably a mistake. A program that was loaded as bytecode has none.
    ///
    /// ```
    /// let program = castvm::Program::compile("7 // 2", castvm::Notation::Lambda)?;
    /// assert!(program.warnings()[0].message.contains("starts a comment"));
    /// # Ok::<(), castvm::Rejection>(())
    /// ```
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The `match`es that miss a case, and the clauses that cannot be reached. There are at most 20 warnings, in the
    /// order of the source. This checks the source text again, so it works for bytecode too.
    ///
    /// ```
    /// let program = castvm::Program::compile("(match (list 1) [nil 0])", castvm::Notation::Grift)?;
    /// assert!(program.match_warnings()[0].message.contains("(cons _ _)"));
    /// # Ok::<(), castvm::Rejection>(())
    /// ```
    pub fn match_warnings(&self) -> Vec<Diagnostic> {
        let warnings = pipeline::match_warnings(&self.verified.module().source);
        warnings.into_iter().map(|warning| Diagnostic::new(self.file.place(warning.span), warning.message)).collect()
    }

    /// The contents of a `.lcb` file. The same source always gives the same bytes.
    pub fn to_bytes(&self) -> Vec<u8> {
        bytecode::encode(self.verified.module())
    }

    /// Writes a `.lcb` file. If that fails, the path is left as it was.
    ///
    /// An existing file keeps its owner and attributes. On Unix, replacing it in one step takes the `file-attributes`
    /// feature, which is on by default. Without that, it is overwritten in place, and restored after an error.
    ///
    /// ```
    /// use castvm::{Notation, Program};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("answer.lcb");
    /// Program::compile("6 * 7", Notation::Lambda)?.save(&path)?;
    /// assert_eq!(Program::load(&path)?.runner().run().to_string(), "value 42");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let bytes = self.to_bytes();
        if bytes.len() > MAX_FILE_BYTES {
            // No loader would read the file again.
            let message = format!("the limit for bytecode is {} MiB", MAX_FILE_BYTES >> 20);
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        write_atomically(path.as_ref(), &bytes)
    }

    /// Assembly text, which compiles back to the same bytecode.
    pub fn disassemble(&self) -> String {
        bytecode::disassemble(self.verified.module())
    }

    /// The name of the source file.
    pub fn name(&self) -> &str {
        self.file.name()
    }

    /// The source text.
    pub fn source(&self) -> &str {
        self.file.text()
    }

    /// The notation of the source text: [`Notation::Lambda`] or [`Notation::Grift`].
    pub fn notation(&self) -> Notation {
        match self.verified.module().source.notation {
            source::Notation::Lambda => Notation::Lambda,
            source::Notation::Grift => Notation::Grift,
        }
    }

    /// The type of the program's value, in its notation.
    pub fn result_type(&self) -> String {
        let module = self.verified.module();
        let (_, result) = self.verified.signature(FunctionId::MAIN);
        module.types.full(result, module.source.notation)
    }

    /// Every cast, written or inserted, in the order of the source. This analyses the program in each mode.
    pub fn casts(&self) -> Vec<CastReport> {
        safety::report(&self.verified, &self.file)
    }
}
