using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;

namespace Ficus.Docs.Tests;

/// <summary>The JSON Schema of ficus.yaml.</summary>
internal static class ConfigSchema
{
    public const string FilePath = "tools/Ficus.Cli/ficus.schema.json";

    private static readonly JsonSchema Validator = JsonSchema.FromText(Repository.Read(FilePath));

    public static JsonObject Document { get; } = JsonNode.Parse(Repository.Read(FilePath))!.AsObject();

    public static SchemaKey Root { get; } = new(parent: null, name: "", Document);

    /// <summary>Every key at every depth, parents first.</summary>
    public static IReadOnlyList<SchemaKey> Keys { get; } = [.. Root.Descendants()];

    public static SchemaKey Find(string path) => Keys.Append(Root).Single(key => key.Path == path);

    public static bool Accepts(JsonNode? file) => Validator.Evaluate(JsonSerializer.SerializeToElement(file)).IsValid;

    public static void AssertValid(JsonNode? file)
    {
        var options = new EvaluationOptions { OutputFormat = OutputFormat.Hierarchical };
        var result = Validator.Evaluate(JsonSerializer.SerializeToElement(file), options);
        Assert.True(result.IsValid, $"{FilePath} refuses this:\n{string.Join('\n', ErrorsIn(result))}");
    }

    // A valid value also has errors, in the alternatives that it does not take.
    private static IEnumerable<string> ErrorsIn(EvaluationResults result)
    {
        if (result.IsValid)
        {
            return [];
        }

        var own = result.Errors?.Values.Select(error => $"{result.InstanceLocation}: {error}") ?? [];
        return own.Concat(result.Details?.SelectMany(ErrorsIn) ?? []);
    }
}
