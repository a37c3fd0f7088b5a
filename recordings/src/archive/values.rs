//! Texts, numbers and ordered groups in HDF5: written one way, read in the ways others write them.

use hdf5::plist::group_create::LinkCreationOrder;
use hdf5::types::{FixedAscii, FixedUnicode, TypeDescriptor, VarLenAscii, VarLenUnicode};
use hdf5::{Container, Dataset, Group, H5Type, IndexType, IterationOrder, Location, Result};

/// Fixed-length texts, which MATLAB and C programs write, are cut to this many bytes.
const FIXED_TEXT_BYTES: usize = 1024;
/// Nothing longer is read in one piece, so that a damaged size cannot exhaust memory.
const MAX_VALUES: usize = 1 << 26;

/// HDF5 ends a text at its first NUL, so each becomes a replacement character.
pub(super) fn to_hdf5(text: &str) -> Result<VarLenUnicode> {
    text.replace('\0', "\u{fffd}").parse().map_err(|error| format!("{error}").into())
}

/// The bytes in a file need not be the UTF-8 that its type promises.
pub(super) fn from_hdf5(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

/// A group that lists its members in the order that they were made.
pub(super) fn create_group(parent: &Group, name: &str) -> Result<Group> {
    (parent.create_group_builder())
        .with_gcpl(|properties| properties.link_creation_order(LinkCreationOrder::Indexed))
        .create(name)
}

/// Members in the order that they were made if the group kept it, else by name, as h5py has them.
pub(super) fn members(group: &Group) -> Result<Vec<String>> {
    let by = |index| group.member_names_by(index, IterationOrder::Increasing);
    by(IndexType::CreationOrder).or_else(|_| by(IndexType::Name))
}

pub(super) fn create_scalar<T: H5Type>(parent: &Group, name: &str, value: &T) -> Result<Dataset> {
    let dataset = parent.new_dataset::<T>().create(name)?;
    dataset.write_scalar(value)?;
    Ok(dataset)
}

pub(super) fn set<T: H5Type>(owner: &Location, name: &str, value: T) -> Result<()> {
    owner.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub(super) fn set_text(owner: &Location, name: &str, text: &str) -> Result<()> {
    set(owner, name, to_hdf5(text)?)
}

pub(super) fn set_texts(owner: &Location, texts: &[(String, String)]) -> Result<()> {
    texts.iter().try_for_each(|(name, text)| set_text(owner, name, text))
}

pub(super) fn ensure_fits_in_memory(container: &Container) -> Result<()> {
    let count = container.shape().into_iter().fold(1, usize::saturating_mul);
    if count > MAX_VALUES {
        return Err(format!("{} has over {MAX_VALUES} values", container.name()).into());
    }
    Ok(())
}

pub(super) fn all<T: H5Type>(container: &Container) -> Result<Vec<T>> {
    ensure_fits_in_memory(container)?;
    container.read_raw()
}

/// The value of a scalar, or of an array that has one element.
pub(super) fn single<T: H5Type>(container: &Container) -> Option<T> {
    let is_single = container.shape().iter().all(|&length| length == 1);
    is_single.then(|| container.read_raw().ok()?.pop())?
}

pub(super) fn text(container: &Container) -> Option<String> {
    Some(match container.dtype().ok()?.to_descriptor().ok()? {
        TypeDescriptor::VarLenUnicode => from_hdf5(single::<VarLenUnicode>(container)?.as_bytes()),
        TypeDescriptor::VarLenAscii => from_hdf5(single::<VarLenAscii>(container)?.as_bytes()),
        TypeDescriptor::FixedUnicode(_) => {
            from_hdf5(single::<FixedUnicode<FIXED_TEXT_BYTES>>(container)?.as_bytes())
        }
        TypeDescriptor::FixedAscii(_) => {
            from_hdf5(single::<FixedAscii<FIXED_TEXT_BYTES>>(container)?.as_bytes())
        }
        _ => return None,
    })
}

pub(super) fn get<T: H5Type>(owner: &Location, name: &str) -> Option<T> {
    let attribute = owner.attr(name).ok()?;
    single(&attribute)
}

pub(super) fn get_text(owner: &Location, name: &str) -> Option<String> {
    let attribute = owner.attr(name).ok()?;
    text(&attribute)
}

/// Every attribute but those in `except` that is a text or a number, as text, in order of name.
pub(super) fn get_texts(owner: &Location, except: &[&str]) -> Result<Vec<(String, String)>> {
    let as_text = |name: String| {
        let text =
            get_text(owner, &name).or_else(|| Some(get::<f64>(owner, &name)?.to_string()))?;
        Some((name, text))
    };
    let names = owner.attr_names_by(IndexType::Name, IterationOrder::Increasing)?;
    Ok(names.into_iter().filter(|name| !except.contains(&&**name)).filter_map(as_text).collect())
}
