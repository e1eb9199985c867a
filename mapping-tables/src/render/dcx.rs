use noroshi_codecs::{
    Pieces,
    l1s::{Message, Sentence, Transmission, dcx::Level},
};

use crate::{Change, NoOutput, Translation, airtime::Orders};

pub(super) fn sentences(translation: &Translation<'_>) -> Result<Pieces, NoOutput> {
    let mut lines = Vec::with_capacity(translation.changes.len() * 77);
    let mut sequence = 0;
    for level in [Some(Level::EXTREME), Some(Level::SEVERE), Some(Level::MODERATE), Some(Level::UNKNOWN), None] {
        let is_of_level = |change: &&Change| change.alert.map(|alert| alert.level) == level;
        for dcx in translation.changes.iter().filter(is_of_level).filter_map(|it| it.message(translation.received)) {
            let frame = Transmission::new(Message::Dcx(dcx), sequence).encode().map_err(NoOutput::failed)?;
            lines.extend_from_slice(&Sentence::new(frame).to_line());
            sequence += 1;
        }
    }
    if lines.is_empty() { Err(why_nothing(translation)) } else { Ok(Pieces::whole(lines)) }
}

pub(super) fn orders(translation: &Translation<'_>) -> Result<Pieces, NoOutput> {
    let orders = Orders::of(translation);
    if orders.is_empty() {
        return Err(why_nothing(translation));
    }
    serde_json::to_vec(&orders).map(Pieces::whole).map_err(NoOutput::failed)
}

fn why_nothing(translation: &Translation<'_>) -> NoOutput {
    match translation.revised() {
        Ok((document, _)) if document.stakes.is_some() => NoOutput::NoChange,
        Ok(_) => NoOutput::NoRule,
        Err(reason) => reason,
    }
}
