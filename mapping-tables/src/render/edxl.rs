use noroshi_codecs::{
    Pieces,
    commons::{Envelope, TargetArea},
};

use crate::{NoOutput, Translation};

pub(super) fn render(translation: &Translation<'_>) -> Result<Pieces, NoOutput> {
    let (document, revision) = translation.revised()?;
    let reading = translation.reading;
    let (summary, places) = (&reading.summary, &reading.translator.tables().places);
    if summary.category.is_empty() {
        return Err(NoOutput::NoRule);
    }
    let mut envelope = Envelope::default();
    envelope.distribution_id = (&revision.distribution_id).into();
    envelope.sender_id = (&reading.translator.settings().sender_id).into();
    envelope.sent = translation.received;
    envelope.status = summary.status;
    envelope.distribution_type = revision.distribution_type;
    envelope.target_areas = revision.areas.iter().map(|&code| TargetArea::new(code, places.name(code))).collect();
    envelope.description = if summary.headline.is_empty() { &summary.title } else { &summary.headline }.into();
    envelope.publishing_office = (&summary.office).into();
    envelope.revision = revision.number;
    envelope.document_id = (&revision.document_id).into();
    envelope.category = (&summary.category).into();
    envelope.severity = summary.severity;
    Ok(envelope.wrap(reading.text.slice(document.span.clone())))
}
