using System.Text;
using System.Text.Json.Nodes;
using System.Web;
using Ficus.Compare.Diffing;
using Ficus.Core.Text;

namespace Ficus.Compare.Formats;

/// <summary>Reads a form as a JSON object, so that its fields are named $.field in reports and rules.</summary>
internal sealed class FormComparer : IBodyComparer
{
    public bool CanCompare(string mediaType) => mediaType == "application/x-www-form-urlencoded";

    public IReadOnlyList<Difference>? Compare(BodyPair bodies) =>
        TreeDiff.Of(bodies, new JsonPathStyle(), (text, rules) => JsonComparer.Parse(ToJson(text), rules));

    private static string ToJson(string form)
    {
        var fields = form.Split('&', StringSplitOptions.RemoveEmptyEntries)
            .Select(field => field.Split('=', 2))
            .GroupBy(field => Unescape(field[0]), field => (JsonNode?)Unescape(field.ElementAtOrDefault(1) ?? ""))
            .Select(values =>
                KeyValuePair.Create(values.Key, values.Count() == 1 ? values.First() : new JsonArray([.. values]))
            );
        return FicusJson.Write(new JsonObject(fields));
    }

    // Bytes that are not UTF-8 are read as Latin-1, which keeps different bytes different.
    private static string Unescape(string text)
    {
        var bytes = HttpUtility.UrlDecodeToBytes(text, Encoding.UTF8);
        return (System.Text.Unicode.Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1).GetString(bytes);
    }
}
