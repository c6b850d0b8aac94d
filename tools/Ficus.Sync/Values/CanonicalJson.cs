using System.Text.Json;
using Ficus.Compare.Values;

namespace Ficus.Sync.Values;

internal static class CanonicalJson
{
    private const int MaxDepth = 256;

    /// <summary>
    /// One spelling for all equal documents: members sorted, no white space. Other text stays as it is.
    /// </summary>
    public static string Of(string json)
    {
        try
        {
            using var document = JsonDocument.Parse(json, new() { MaxDepth = MaxDepth });
            return Write(document.RootElement);
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException)
        {
            return json;
        }
    }

    private static string Write(JsonElement element) =>
        element.ValueKind switch
        {
            JsonValueKind.Object => WriteObject(element),
            JsonValueKind.Array => $"[{string.Join(',', element.EnumerateArray().Select(Write))}]",
            JsonValueKind.String => JsonSerializer.Serialize(element.GetString()),
            JsonValueKind.Number => Numbers.Canonical(element.GetRawText()),
            _ => element.GetRawText(),
        };

    private static string WriteObject(JsonElement element)
    {
        var members = element
            .EnumerateObject()
            .Select(member => $"{JsonSerializer.Serialize(member.Name)}:{Write(member.Value)}")
            .Order(StringComparer.Ordinal);
        return "{" + string.Join(',', members) + "}";
    }
}
