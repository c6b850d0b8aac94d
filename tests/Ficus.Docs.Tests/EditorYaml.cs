using System.Globalization;
using System.Text.Json.Nodes;
using YamlDotNet.Core;
using YamlDotNet.RepresentationModel;

namespace Ficus.Docs.Tests;

/// <summary>Reads YAML as an editor does, with typed scalars. Ficus's own loader keeps every scalar as text.</summary>
internal static class EditorYaml
{
    public static JsonNode? Parse(string text)
    {
        var stream = new YamlStream();
        stream.Load(new StringReader(text));
        return stream.Documents is [var document] ? ToJson(document.RootNode) : null;
    }

    private static JsonNode? ToJson(YamlNode node) =>
        node switch
        {
            YamlMappingNode map => ToObject(map),
            YamlSequenceNode list => new JsonArray([.. list.Select(ToJson)]),
            YamlScalarNode { Style: ScalarStyle.Plain, Value: var text } => ToTypedValue(text),
            _ => (string?)node,
        };

    private static JsonObject ToObject(YamlMappingNode map)
    {
        var merged = map.Children.TryGetValue("<<", out var defaults) ? ToObject((YamlMappingNode)defaults) : [];
        foreach (var (key, value) in map.Where(entry => (string?)entry.Key != "<<"))
        {
            merged[(string)key!] = ToJson(value);
        }

        return merged;
    }

    private static JsonNode? ToTypedValue(string? text) =>
        text switch
        {
            null or "" or "~" or "null" => null,
            _ when bool.TryParse(text, out var flag) => flag,
            _ when decimal.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) => number,
            _ => (JsonNode)text,
        };
}
