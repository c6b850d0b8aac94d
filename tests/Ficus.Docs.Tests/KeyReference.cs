using System.Text.Json.Nodes;

namespace Ficus.Docs.Tests;

/// <summary>Writes the reference page of keys from the schema.</summary>
internal sealed class KeyReference
{
    public const string FilePath = "docs/reference/configuration-keys.md";

    private const string Introduction = $"""
        # Configuration keys

        <!-- Generated from {ConfigSchema.FilePath}. Edit that file, then regenerate as CONTRIBUTING.md says. -->

        This page lists every key of `ficus.yaml`. [Configuration](configuration.md) explains the syntax, and how to get
        these descriptions in your editor. `NAME` stands for a name that you choose. A list of one item may be written
        as a single value.
        """;

    private readonly List<string> _lines = [Introduction];

    // Keys that share a definition, such as the two rate limits, share one table: that of the least nested key.
    private readonly Dictionary<JsonNode, SchemaKey> _tables = Sections
        .GroupBy(section => section["properties"]!)
        .ToDictionary(same => same.Key, same => same.MinBy(section => section.Path.Count('.'))!);

    private static IEnumerable<SchemaKey> Sections =>
        ConfigSchema.Keys.Where(key => key.IsSection).Prepend(ConfigSchema.Root);

    public static string Generate()
    {
        var reference = new KeyReference();
        foreach (var section in Sections.Where(reference._tables.ContainsValue))
        {
            reference.AddSection(section);
        }

        return string.Join('\n', reference._lines) + "\n";
    }

    private static string Anchor(SchemaKey key) => key.Path.Replace(".", "").ToLowerInvariant();

    private static string DefaultOf(SchemaKey key) =>
        key["default"] switch
        {
            JsonArray list => $"`[{string.Join(", ", list.Select(item => item!.ToJsonString()))}]`",
            { } value => $"`{value}`",
            null when key.IsRequired => "required",
            null => "",
        };

    private static string? RangeOf(SchemaKey key)
    {
        var minimum = key["minimum"] ?? key["x-minimum"];
        var maximum = key["maximum"] ?? key["x-maximum"];
        if (key["exclusiveMinimum"] is { } bound)
        {
            return $"above {bound}, up to {maximum}";
        }

        return maximum is null ? null : $"{minimum} to {maximum}";
    }

    private void AddSection(SchemaKey section)
    {
        _lines.Add("");
        _lines.Add(section.Parent is null ? "## Top level" : $"## `{section.Path}`");
        if (section["description"] is { } description)
        {
            var guide = section["x-guide"] is { } page ? $" [More about this](../{page})." : "";
            _lines.AddRange(["", $"{description}{guide}"]);
        }

        _lines.AddRange(["", "| Key | Value | Default | Meaning |", "|---|---|---|---|"]);
        foreach (var key in section.Children)
        {
            _lines.Add($"| `{key.Name}` | {ValuesOf(key)} | {DefaultOf(key)} | {key["description"]} |");
        }
    }

    private string ValuesOf(SchemaKey key)
    {
        if (key.Entry is { } entry)
        {
            return $"names, each with: {ValuesOf(entry)}";
        }

        List<string> forms = [.. key.Choices.Select(choice => $"`{choice}`"), .. key.TypeNames];
        if (RangeOf(key) is { } range)
        {
            forms[0] += $" ({range})";
        }

        if (key["properties"] is { } properties)
        {
            forms.Add($"[map](#{Anchor(_tables[properties])})");
        }

        var values = string.Join(" or ", forms);
        var isListOfMaps = key["items"]?["$ref"] is not null;
        if (!isListOfMaps)
        {
            return values;
        }

        return key["maxItems"] is { } count ? $"list of up to {count}: {values}" : $"list of: {values}";
    }
}
