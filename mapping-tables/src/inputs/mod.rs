//! Input formats. Each is one module that makes a [`Reading`], and one arm of [`read`].

mod jma;
mod signals;

use std::borrow::Cow;

use bytes::Bytes;
use noroshi_codecs::{Error, jma::Telegram, text, xml::Reader};
use serde::Serialize;
use serde_json::value::RawValue;

use crate::{Format, Reading, Translator};

pub(crate) fn read(translator: &Translator, input: &Bytes) -> Result<Reading, Error> {
    let text = text::decode(input)?;
    let mut reading = read_xml(translator, &text)?;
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

/// The typed content as JSON, if that is wanted.
fn content(translator: &Translator, content: &impl Serialize) -> Option<Box<RawValue>> {
    translator.wants(Format::Json).then(|| serde_json::value::to_raw_value(content).ok())?
}
