using System.Text.Json;
using System.Text.Json.Nodes;

namespace Ficus.Bench.Proxy;

/// <summary>A list of products, as two serializers would write it.</summary>
internal static class Bodies
{
    private static readonly JsonSerializerOptions Plain = new()
    {
        Encoder = System.Text.Encodings.Web.JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    /// <summary>Compact, and of about this size.</summary>
    public static string Json(int bytes, Action<JsonObject>? change = null) =>
        Document(
                bytes,
                items => items,
                item =>
                {
                    change?.Invoke(item);
                    return item;
                }
            )
            .ToJsonString(Plain);

    /// <summary>
    /// The same, with its keys reversed, a space after each colon, \u escapes, and another zero on each price.
    /// </summary>
    public static string Respelt(int bytes, bool isShuffled = false) =>
        Document(
                bytes,
                items => isShuffled ? items.Shuffle() : items,
                item =>
                    new([
                        .. item.Reverse()
                            .Select(member =>
                                KeyValuePair.Create(
                                    member.Key,
                                    member.Key == "price" ? (decimal)member.Value! * 1.0m : member.Value?.DeepClone()
                                )
                            ),
                    ])
            )
            .ToJsonString()
            .Replace("\":", "\": ", StringComparison.Ordinal);

    private static JsonObject Document(
        int bytes,
        Func<IEnumerable<JsonObject>, IEnumerable<JsonObject>> order,
        Func<JsonObject, JsonObject> spell
    )
    {
        var count = (int)Math.Round((double)bytes / Item(bytes / 400).ToJsonString(Plain).Length);
        return new()
        {
            ["page"] = 1,
            ["items"] = new JsonArray([.. order(Enumerable.Range(1, count).Select(Item)).Select(spell)]),
        };
    }

    private static JsonObject Item(int id) =>
        new()
        {
            ["id"] = id,
            ["sku"] = $"SKU-{id * 7919 % 100_000:00000}",
            ["name"] = $"Café planter no. {id}",
            ["price"] = 4.25m + (id % 90),
            ["inStock"] = id % 3 > 0,
            ["discount"] = null,
            ["tags"] = new JsonArray("garden", "ceramic"),
            ["size"] = new JsonObject { ["width"] = 10 + (id % 30), ["height"] = 12 + (id % 17) },
            ["updatedAt"] = "2026-03-01T09:00:00Z",
        };
}
