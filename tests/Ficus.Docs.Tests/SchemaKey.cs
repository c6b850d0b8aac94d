using System.Text.Json.Nodes;

namespace Ficus.Docs.Tests;

/// <summary>One key of ficus.yaml as the schema describes it, with references followed.</summary>
internal sealed class SchemaKey(SchemaKey? parent, string name, JsonObject declaration)
{
    /// <summary>Stands for a key that the user chooses, such as a route's name.</summary>
    public const string AnyName = "NAME";

    public SchemaKey? Parent => parent;

    public string Name => name;

    public string Path => string.IsNullOrEmpty(parent?.Path) ? name : $"{parent.Path}.{name}";

    /// <summary>The declaration, and then every schema that it refers to or offers as an alternative.</summary>
    public IReadOnlyList<JsonObject> Schemas { get; } = [.. Expand(declaration)];

    /// <summary>Whether it is a map with fixed keys.</summary>
    public bool IsSection => this["properties"] is not null;

    /// <summary>What each value is, if this is a map whose keys the user chooses.</summary>
    public SchemaKey? Entry => this["additionalProperties"] is JsonObject entry ? new(this, AnyName, entry) : null;

    public bool IsRequired => parent?["required"]?.AsArray().GetValues<string>().Contains(name) == true;

    public IReadOnlyList<string> Choices => [.. this["enum"]?.AsArray().GetValues<string>() ?? []];

    /// <summary>The names of the kinds of single value that it takes, such as "duration".</summary>
    public IReadOnlyList<string> TypeNames =>
        [.. Schemas.Select(schema => (string?)schema["title"]).OfType<string>().Distinct()];

    public IEnumerable<SchemaKey> Children
    {
        get
        {
            if (Entry is { } entry)
            {
                return [entry];
            }

            var properties = this["properties"]?.AsObject() ?? [];
            return properties.Select(property => new SchemaKey(this, property.Key, property.Value!.AsObject()));
        }
    }

    public JsonNode? this[string keyword] =>
        Schemas.Select(schema => schema[keyword]).FirstOrDefault(value => value is not null);

    public IEnumerable<SchemaKey> Descendants() => Children.SelectMany(child => child.Descendants().Prepend(child));

    public override string ToString() => Path;

    private static IEnumerable<JsonObject> Expand(JsonObject schema)
    {
        if ((string?)schema["$ref"] is { } pointer)
        {
            var target = pointer.Split('/').Skip(1).Aggregate(schema.Root, (node, step) => node[step]!);
            return Expand(target.AsObject());
        }

        JsonNode?[] parts = [.. schema["allOf"]?.AsArray() ?? [], .. schema["anyOf"]?.AsArray() ?? []];

        // An alternative that only says what is required does not hold for the key as a whole.
        var describing = parts.OfType<JsonObject>().Where(part => !part.ContainsKey("required"));
        return describing.SelectMany(Expand).Prepend(schema);
    }
}
