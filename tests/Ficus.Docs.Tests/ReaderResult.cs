using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization.Metadata;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;

namespace Ficus.Docs.Tests;

/// <summary>What the product's own reader makes of a file.</summary>
internal sealed record ReaderResult(FicusConfig Config, IReadOnlyList<string> Errors)
{
    private const string Secret = "long-enough-to-serve-as-any-token-or-secret";

    private static readonly JsonSerializerOptions SettingsOnly = new()
    {
        WriteIndented = true,
        TypeInfoResolver = new DefaultJsonTypeInfoResolver { Modifiers = { KeepOnlySettings } },
    };

    public bool IsAccepted => Errors.Count == 0;

    /// <param name="file">The file, which is given to the reader as JSON.</param>
    /// <param name="variableValue">The value of every environment variable.</param>
    public static ReaderResult Of(JsonObject file, string variableValue = Secret)
    {
        var problems = new Problems();
        var config = ConfigReader.Read(Encoding.UTF8.GetBytes(file.ToJsonString()), _ => variableValue, problems);
        return new(config, [.. problems.All.Where(problem => !problem.IsWarning).Select(problem => problem.Message)]);
    }

    public bool ReportsUnknownKey(string name) =>
        Errors.Any(error => error.Contains($"Unknown key '{name}'", StringComparison.Ordinal));

    /// <summary>Equal for two files that mean the same.</summary>
    public string DescribeSettings() => JsonSerializer.Serialize(Config, SettingsOnly);

    private static void KeepOnlySettings(JsonTypeInfo type)
    {
        foreach (var property in type.Properties)
        {
            var isComputed = property.Set is null;
            var describesTheText = property.PropertyType == typeof(Place) || property.Name == nameof(FicusConfig.Parts);
            if (isComputed || describesTheText)
            {
                property.Get = null;
            }
        }
    }
}
