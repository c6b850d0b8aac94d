using System.Text.Json;
using System.Text.Json.Nodes;
using Json.Schema;

namespace Ficus.Docs.Tests;

public sealed class ExampleTests
{
    // The release's fixtures in these folders use every key, every default and every short form.
    public static TheoryData<string> ConfigurationFiles =>
        [.. Repository.Files("*.yaml").Where(path => IsFicusYaml(path) || IsConfigurationFixture(path))];

    public static TheoryData<string> PagesWithExamples =>
        [.. MarkdownPage.AllPaths.Where(path => new MarkdownPage(path).YamlExamples.Any())];

    [Fact]
    public void The_schema_is_valid_draft_07()
    {
        Assert.True(MetaSchemas.Draft7.Evaluate(JsonSerializer.SerializeToElement(ConfigSchema.Document)).IsValid);
    }

    [Theory]
    [MemberData(nameof(ConfigurationFiles))]
    public void Every_configuration_file_in_the_repository_fits_the_schema(string path)
    {
        ConfigSchema.AssertValid(EditorYaml.Parse(Repository.Read(path)));
    }

    [Theory]
    [MemberData(nameof(PagesWithExamples))]
    public void Every_example_in_the_docs_fits_the_schema(string path)
    {
        Assert.All(new MarkdownPage(path).YamlExamples, example =>
        {
            // An example starts at the top level of the file, and may leave out the one required key.
            var file = EditorYaml.Parse(example)?.AsObject() ?? new JsonObject();
            file["legacy"] ??= "http://127.0.0.1:5000";
            ConfigSchema.AssertValid(file);
        });
    }

    [Theory]
    [InlineData("listen: http://127.0.0.1:8080")]
    [InlineData("{ legacy: 'http://shop', routes: { orders: { to: orders } } }")]
    [InlineData("{ legacy: 'http://shop', routes: { orders: { paths: /a, shadow: { percent: 101 } } } }")]
    [InlineData("legacy: { addresses: 'http://shop', timeout: 30 }")]
    [InlineData("legacy: { addresses: 'http://shop', timeout: soon }")]
    [InlineData("legacy: { addresses: 'http://shop', balance: fastest }")]
    [InlineData("legacy: { addresses: 'http://shop', affinity: maybe }")]
    [InlineData("{ legacy: 'http://shop', rateLimit: true }")]
    [InlineData("{ legacy: 'http://shop', auth: null }")]
    public void The_schema_flags_common_mistakes(string file)
    {
        Assert.False(ConfigSchema.Accepts(EditorYaml.Parse(file)));
    }

    private static bool IsFicusYaml(string path) => Path.GetFileName(path) == "ficus.yaml";

    private static bool IsConfigurationFixture(string path) =>
        path.Contains("/configuration/", StringComparison.Ordinal);
}
