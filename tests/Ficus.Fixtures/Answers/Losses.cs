using System.Text.Json;

namespace Ficus.Fixtures.Answers;

/// <summary>Finds the fields and values of a released answer that today's lacks. Added fields are no loss.</summary>
internal static class Losses
{
    public static IEnumerable<string> Between(JsonNode? released, JsonNode? today, string path = "$")
    {
        if (Varying.IsMark(released))
        {
            return [];
        }

        return (released, today) switch
        {
            (JsonObject before, JsonObject after) => InFields(before, after, path),
            (JsonArray before, JsonArray after) => InItems(before, after, path),
            _ when JsonNode.DeepEquals(released, today) => [],
            _ => [$"{path} was {Spell(released)}, and is {Spell(today)}"],
        };
    }

    private static IEnumerable<string> InFields(JsonObject released, JsonObject today, string path) =>
        released.SelectMany(field =>
            today.TryGetPropertyValue(field.Key, out var value)
                ? Between(field.Value, value, $"{path}.{field.Key}")
                : [$"{path}.{field.Key} is gone"]
        );

    private static IEnumerable<string> InItems(JsonArray released, JsonArray today, string path)
    {
        // An upgrade may add entries to the audit, which are the only items with a number for an id.
        var ids = released.Select(NumberOf).ToHashSet();
        var kept = today.Where(item => NumberOf(item) is null || ids.Contains(NumberOf(item))).ToList();
        if (kept.Count != released.Count)
        {
            return [$"{path} had {released.Count} items, and has {kept.Count}"];
        }

        return released.SelectMany((item, index) => Between(item, kept[index], $"{path}[{index}]"));
    }

    private static long? NumberOf(JsonNode? item)
    {
        var id = (item as JsonObject)?["id"];
        return id?.GetValueKind() == JsonValueKind.Number ? (long)id : null;
    }

    private static string Spell(JsonNode? node) => node?.ToJsonString() ?? "null";
}
