using System.Xml.Linq;
using Ficus.Store;
using Microsoft.AspNetCore.DataProtection.Repositories;

namespace Ficus.Gateway.Access;

/// <summary>
/// Keeps Data Protection's keys in the store. Its interface is synchronous, but it is called about once a day.
/// </summary>
internal sealed class StoreXmlRepository(KeyStore store) : IXmlRepository
{
    public IReadOnlyCollection<XElement> GetAllElements() =>
        store.ReadAllAsync().GetAwaiter().GetResult().ConvertAll(XElement.Parse);

    public void StoreElement(XElement element, string friendlyName) =>
        store.AddAsync(element.ToString(SaveOptions.DisableFormatting)).GetAwaiter().GetResult();
}
