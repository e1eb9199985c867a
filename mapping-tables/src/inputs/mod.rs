//! Input formats. Each is one module that makes a [`Reading`], and one arm of [`read`].

mod jma;
mod local;
mod signals;

use std::borrow::Cow;

use bytes::Bytes;
use noroshi_codecs::{Error, ErrorKind, jma::Telegram, text, xml::Reader};
use serde::Serialize;

use crate::{
    Format, Reading, Summary, Translator,
    reading::{Document, Evidence},
};

pub(crate) use signals::layers;

pub(crate) fn read(translator: &Translator, input: &Bytes) -> Result<Reading, Error> {
    let text = text::decode(input)?;
    let mut reading =
        if text.trim_start().starts_with('{') { local::read(translator, &text) } else { read_xml(translator, &text) }?;
    reading.text = match text {
        Cow::Borrowed(text) => input.slice_ref(text.as_bytes()),
        Cow::Owned(text) => text.into(),
    };
    Ok(reading)
}

fn read_xml(translator: &Translator, text: &str) -> Result<Reading, Error> {
    let mut reader = Reader::new(text);
    let root = reader.root()?;
    let telegram = Telegram::read(&mut reader, root)?;
    reader.finish()?;
    Ok(jma::read(translator, &telegram, text))
}

/// A reading that lacks only its text. The typed content is kept as JSON if that is wanted.
fn reading(
    translator: &Translator,
    summary: Summary,
    evidence: Evidence,
    document: Option<Document>,
    content: &impl Serialize,
) -> Reading {
    let content = translator.wants(Format::Json).then(|| serde_json::value::to_raw_value(content).ok()).flatten();
    Reading { translator: translator.clone(), text: Bytes::new(), summary, evidence, document, content }
}

fn json_error(error: &serde_json::Error) -> Error {
    let kind = if error.is_data() { ErrorKind::Invalid } else { ErrorKind::Malformed };
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause);
    Error::new(kind, error.line().max(1), error.column().max(1), cause.chars().take(400).collect::<String>())
}
