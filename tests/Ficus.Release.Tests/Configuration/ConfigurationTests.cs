using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Fixtures.Recipes;
using YamlDotNet.RepresentationModel;

namespace Ficus.Release.Tests.Configuration;

public sealed class ConfigurationTests
{
    private static readonly Meaning[] Keys =
    [
        .. GatewayKeys.All,
        .. BackendKeys.All,
        .. RouteKeys.All,
        .. DataKeys.All,
    ];

    public static TheoryData<string> Files => [.. ConfigurationRecipe.Files];

    [Theory]
    [MemberData(nameof(Files))]
    public async Task The_command_takes_a_file_that_the_release_took(string name)
    {
        var text = await File.ReadAllTextAsync(PathOf(name));

        var check = await ConfigurationRecipe.CheckAsync(Format1.TodaysFicus, text);

        Assert.True(check.ExitCode == 0, check.Error);
    }

    [Fact]
    public void Every_released_key_keeps_its_meaning() => AssertCanonical("ficus.yaml", Keys, key => key.Given);

    [Fact]
    public void Every_released_key_keeps_its_default() =>
        AssertCanonical("defaults.yaml", Keys.Where(key => key.Default is not null), key => key.Default);

    [Fact]
    public void Every_released_short_form_keeps_its_meaning() =>
        AssertCanonical("short-forms.yaml", ShortForms.All, key => key.Given);

    [Fact]
    public void No_key_of_the_released_file_goes_unchecked()
    {
        var yaml = new YamlStream();
        yaml.Load(new StringReader(File.ReadAllText(PathOf("ficus.yaml"))));

        var given = PathsIn(yaml.Documents[0].RootNode, "");

        Assert.All(given, path => Assert.Contains(Keys, key => Covers(key, path)));

        static bool Covers(Meaning key, string path) => path.StartsWith($"{key.Key}.", StringComparison.Ordinal);
    }

    private static string PathOf(string name) => Path.Combine(Format1.Folder, "configuration", name);

    private static IEnumerable<string> PathsIn(YamlNode node, string path) =>
        node switch
        {
            YamlMappingNode map => map.SelectMany(entry => PathsIn(entry.Value, $"{path}{entry.Key}.")),
            YamlSequenceNode list => list.SelectMany(item => PathsIn(item, path)),
            _ => [path],
        };

    private static void AssertCanonical(string name, IEnumerable<Meaning> keys, Func<Meaning, object?> expected)
    {
        var problems = new Problems();
        var config = ConfigReader.Read(File.ReadAllBytes(PathOf(name)), _ => null, problems);
        Assert.DoesNotContain(problems.All, problem => !problem.IsWarning);

        Format1.AssertNothingLost(
            from key in keys
            let released = Meaning.Spell(expected(key))
            let today = Meaning.Spell(key.Read(config))
            where released != today
            select $"{key.Key} meant {released}, and means {today}"
        );
    }
}
