using System.Globalization;
using System.Reflection.Metadata;
using System.Reflection.Metadata.Ecma335;
using System.Reflection.PortableExecutable;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Ficus.Core.Configuration;
using Ficus.Core.Text;

namespace Ficus.Docs.Tests;

/// <summary>The schema is written by hand, so these tests hold it to the reader that the product uses.</summary>
public sealed partial class SchemaAgreementTests
{
    // Fewer than the number of problems that the reader reports for one file.
    private const int WordsPerFile = 50;

    /// <summary>The reader cannot list its keys and choices, but each is a string literal in its assembly.</summary>
    private static readonly string[] CandidateWords = [.. ReadStringLiterals().Where(text => Word().IsMatch(text))];

    private static readonly JsonArray ValuesOfEveryShape = JsonNode
        .Parse(
            """
            [null, true, false, "yes", "off", "none", 0, 1, 50, 0.5, "5", "50%", "2s", "1.5 S", "4MB", "1KiB",
             "", "word", "/path", "http://127.0.0.1:9000", [], ["word"], [5], ["http://127.0.0.1:9000"], {}]
            """
        )!
        .AsArray();

    [Fact]
    public void The_reader_accepts_every_key_of_the_schema()
    {
        Assert.All(ConfigSchema.Keys, key => AssertAccepted(key, SampleFile.ValueFor(key)));
    }

    [Fact]
    public void Each_section_of_the_schema_has_exactly_the_keys_that_the_reader_knows()
    {
        var sections = ConfigSchema.Keys.Where(key => key.IsSection).Append(ConfigSchema.Root);

        Assert.All(sections, section =>
        {
            var inSchema = section.Children.Select(key => key.Name).Order(StringComparer.OrdinalIgnoreCase);
            var inReader = KeysKnownToReader(section).Order(StringComparer.OrdinalIgnoreCase);
            Assert.Equal(inReader, inSchema, StringComparer.OrdinalIgnoreCase);
        });
    }

    [Fact]
    public void The_schema_refuses_unknown_keys_exactly_where_the_reader_does()
    {
        Assert.All(ConfigSchema.Keys, key =>
        {
            var map = SampleFile.MapFor(key);
            map["misspelt"] = 1;
            var file = SampleFile.With(key, map);

            Assert.Equal(key.IsSection, ReaderResult.Of(file).ReportsUnknownKey("misspelt"));
            Assert.False(key.IsSection && ConfigSchema.Accepts(file), "The schema lets an unknown key through.");
        });
    }

    [Fact]
    public void The_schema_accepts_every_value_that_the_reader_accepts()
    {
        Assert.All(ConfigSchema.Keys, key =>
        {
            var flagged = ValuesOfEveryShape
                .Append(SampleFile.ValueFor(key))
                .Select(value => SampleFile.With(key, value))
                .Where(file => ReaderResult.Of(file).IsAccepted && !ConfigSchema.Accepts(file));
            Assert.Empty(flagged.Select(file => file.ToJsonString()));
        });
    }

    [Fact]
    public void The_schema_accepts_a_variable_wherever_the_reader_does()
    {
        var texts = ValuesOfEveryShape.OfType<JsonValue>().Select(value => value.ToString()).ToList();

        Assert.All(ConfigSchema.Keys, key =>
        {
            var file = SampleFile.With(key, "${SETTING}");
            var values = texts.Concat(key.Choices).Append(SampleFile.ValueFor(key).ToString());
            if (values.Any(value => ReaderResult.Of(file, value).IsAccepted))
            {
                ConfigSchema.AssertValid(file);
            }
        });
    }

    [Fact]
    public void Writing_out_a_default_changes_nothing()
    {
        Assert.All(ConfigSchema.Keys.Where(key => key["default"] is not null), key =>
        {
            var written = ReaderResult.Of(SampleFile.With(key, key["default"]));
            var leftOut = ReaderResult.Of(SampleFile.Without(key));

            Assert.Empty(written.Errors);
            Assert.Equal(leftOut.DescribeSettings(), written.DescribeSettings(), ignoreCase: true);
        });
    }

    [Fact]
    public void The_reader_needs_every_required_key()
    {
        Assert.All(ConfigSchema.Keys.Where(key => key.IsRequired), key =>
            Assert.NotEmpty(ReaderResult.Of(SampleFile.Without(key)).Errors)
        );
    }

    [Fact]
    public void Each_enum_has_exactly_the_choices_that_the_reader_knows()
    {
        Assert.All(ConfigSchema.Keys.Where(key => key.Choices.Count > 0), key =>
        {
            var inReader = CandidateWords
                .Union(key.Choices, StringComparer.OrdinalIgnoreCase)
                .Where(word => ReaderResult.Of(SampleFile.With(key, word)).IsAccepted)
                .Order(StringComparer.OrdinalIgnoreCase);
            var inSchema = key.Choices.Order(StringComparer.OrdinalIgnoreCase);
            Assert.Equal(inReader, inSchema, StringComparer.OrdinalIgnoreCase);
        });
    }

    [Fact]
    public void Numbers_have_the_range_that_the_reader_enforces()
    {
        Assert.All(KeysOfType("integer", "number", "percentage"), key =>
        {
            var step = key.TypeNames.Contains("integer") ? 1 : 0.0000001m;
            var minimum = (decimal?)key["minimum"] ?? (decimal)key["exclusiveMinimum"]! + step;
            AssertRange(key, minimum, (decimal)key["maximum"]!, step, number => number);
        });
    }

    [Fact]
    public void Durations_have_the_range_that_the_reader_enforces()
    {
        static decimal Milliseconds(JsonNode? text) => (decimal)Durations.Parse((string)text!)!.Value.TotalMilliseconds;

        Assert.All(KeysOfType("duration"), key =>
            AssertRange(key, Milliseconds(key["x-minimum"]), Milliseconds(key["x-maximum"]), 1, count => $"{count}ms")
        );
    }

    [Fact]
    public void Sizes_have_the_range_that_the_reader_enforces()
    {
        Assert.All(KeysOfType("size"), key =>
        {
            var maximum = (string)key["x-maximum"]!;
            var amount = int.Parse(maximum[..^2], CultureInfo.InvariantCulture);

            AssertAccepted(key, key["x-minimum"]!);
            AssertAccepted(key, maximum);
            AssertRefused(key, 0);
            AssertRefused(key, $"{amount + 1}{maximum[^2..]}");
        });
    }

    [Fact]
    public void Every_key_has_a_description()
    {
        var named = ConfigSchema.Keys.Where(key => key.Name != SchemaKey.AnyName);

        Assert.All(named, key => Assert.NotNull(key["description"]));
    }

    private static IEnumerable<SchemaKey> KeysOfType(params string[] typeNames) =>
        ConfigSchema.Keys.Where(key => key.TypeNames.Intersect(typeNames).Any());

    private static void AssertRange(
        SchemaKey key,
        decimal minimum,
        decimal maximum,
        decimal step,
        Func<decimal, JsonNode> write
    )
    {
        AssertAccepted(key, write(minimum));
        AssertAccepted(key, write(maximum));
        AssertRefused(key, write(minimum - step));
        AssertRefused(key, write(maximum + step));
    }

    private static void AssertAccepted(SchemaKey key, JsonNode value)
    {
        var result = ReaderResult.Of(SampleFile.With(key, value));
        Assert.True(result.IsAccepted, $"The reader refuses {value.ToJsonString()}: {string.Join(' ', result.Errors)}");
    }

    private static void AssertRefused(SchemaKey key, JsonNode value) =>
        Assert.False(ReaderResult.Of(SampleFile.With(key, value)).IsAccepted, $"The reader accepts {value}.");

    private static IEnumerable<string> KeysKnownToReader(SchemaKey section)
    {
        var words = CandidateWords.Union(section.Children.Select(key => key.Name), StringComparer.OrdinalIgnoreCase);
        return words
            .Chunk(WordsPerFile)
            .SelectMany(chunk =>
            {
                var map = new JsonObject(chunk.Select(word => KeyValuePair.Create(word, (JsonNode?)null)));
                var result = ReaderResult.Of(section.Parent is null ? map : SampleFile.With(section, map));
                return chunk.Where(word => !result.ReportsUnknownKey(word));
            });
    }

    private static List<string> ReadStringLiterals()
    {
        using var assembly = new PEReader(File.OpenRead(typeof(ConfigReader).Assembly.Location));
        var metadata = assembly.GetMetadataReader();
        List<string> literals = [];
        var handle = MetadataTokens.UserStringHandle(1);
        while (!handle.IsNil)
        {
            literals.Add(metadata.GetUserString(handle));
            handle = metadata.GetNextHandle(handle);
        }

        return literals;
    }

    [GeneratedRegex(@"^[a-z][A-Za-z0-9-]*\z")]
    private static partial Regex Word();
}
