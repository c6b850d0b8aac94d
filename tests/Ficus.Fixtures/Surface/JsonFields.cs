using System.Text.RegularExpressions;

namespace Ficus.Fixtures.Surface;

internal static partial class JsonFields
{
    /// <summary>The path of every field, as in $.routes[].name. A key that is data, such as a number, is *.</summary>
    public static IEnumerable<string> Of(JsonNode? node, string path = "$") =>
        node switch
        {
            JsonObject fields => fields.SelectMany(field => OfField(field.Value, $"{path}.{NameOf(field.Key)}")),
            JsonArray items => items.SelectMany(item => Of(item, $"{path}[]")),
            _ => [],
        };

    private static IEnumerable<string> OfField(JsonNode? value, string path) => Of(value, path).Prepend(path);

    private static string NameOf(string key) => Name().IsMatch(key) ? key : "*";

    [GeneratedRegex("^([a-z][A-Za-z_-]*|p[0-9]{2})$")]
    private static partial Regex Name();
}
