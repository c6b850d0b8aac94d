using System.Text;
using System.Text.Json;
using CsCheck;
using Ficus.Compare.Formats;
using Ficus.Compare.Tapes;
using Ficus.Core.Documents;
using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

/// <summary>
/// The shortcut may decline to prove a match, but must never prove one that the trees would not find.
/// </summary>
public sealed class TapeTests
{
    private static readonly string[] Rules =
    [
        "",
        "unordered: ['$', '$..*']",
        "unordered: ['$.a', '$[*]']",
        "ignore: ['$..id']",
        "ignore: ['$.*.a', '$[*][*]']",
        "ignore: ['$..a.*'], unordered: ['$..[*]']",
        "ignore: ['$[0]'], unordered: ['$']",
        "ignore: ['$..[''b c'']'], unordered: ['$..id'], keyCase: ignore",
    ];

    [Fact]
    public void It_reads_just_what_the_framework_reads()
    {
        var fragments = Gen.OneOf(
            "[",
            "]",
            "{",
            "}",
            ",",
            ":",
            "\"",
            "\"a\"",
            "\"a\":",
            "0",
            "1",
            "-",
            ".",
            "e",
            "+",
            "true",
            "nul",
            "null",
            " ",
            "\n",
            "\f",
            "\0",
            "é",
            "\\",
            "\\n",
            "\\x",
            "\\u00e9",
            "\\u00",
            "\\ud83d",
            "\\ude00",
            "sixteen or more plain bytes"
        );
        var texts = Gen.OneOf(
            fragments.Array[1, 7].Select(parts => string.Concat(parts)),
            Gen.Select(PropertyTests.Documents, Gen.Int[0, 1000], Gen.Int[0, 2], fragments, (json, at, cut, fragment) =>
                json[..(at % json.Length)] + fragment + json[Math.Min(json.Length, (at % json.Length) + cut)..]
            ),
            fragments.Array[0, 4].Select(parts => $"\"{string.Concat(parts)}\"")
        );

        Seeded.Check(
            texts,
            text =>
            {
                var rewritten = Rewrite(text);
                Assert.Equal(text, text);
                Assert.Equal(rewritten is not null, Proves(text, rewritten ?? text));
            },
            runs: 30_000
        );
    }

    [Fact]
    public void Under_any_rules_it_proves_only_what_the_trees_find()
    {
        var compiled = Array.ConvertAll(Rules, rules => Compile(rules, new()));
        Seeded.Check(
            Gen.Select(PropertyTests.NearPairs, Gen.Int[0, Rules.Length - 1]),
            sample =>
            {
                var ((legacy, service), index) = sample;
                var first = Encoding.UTF8.GetBytes(legacy);
                var second = Encoding.UTF8.GetBytes(service);
                var isMatch =
                    JsonComparer
                        .CompareTrees(
                            new(new(first, "application/json"), new(second, "application/json"))
                            {
                                Rules = compiled[index],
                            }
                        )!
                        .Count == 0;
                var isProven = JsonEquality.IsProven(first, second, compiled[index].JsonMarks);

                // It can follow the first six whole, and then misses no match either.
                Assert.Equal(Rules[index], Rules[index]);
                Assert.Equal(isMatch && (isProven || index < 6), isProven);
            },
            runs: 12_000
        );
    }

    [Fact]
    public void Leaving_equal_members_out_changes_no_difference()
    {
        string[] all =
        [
            .. Rules,
            "ignore: ['$[?(@.id == 1)]']",
            "ignore: ['$.a[?($.id[0] == 1)]']",
            "tolerance: { '$..a': 1 }",
        ];
        var problems = new Problems();
        var compiled = Array.ConvertAll(all, rules => Compile(rules, problems));
        var narrowed = 0;
        Assert.Empty(problems.All);
        static IEnumerable<string> Describe(BodyPair bodies) =>
            JsonComparer
                .CompareTrees(bodies)!
                .Select(found =>
                    string.Join(
                        '|',
                        found.Kind,
                        found.Path,
                        found.Location,
                        found.Field,
                        found.Selector,
                        found.Labels,
                        found.Legacy,
                        found.Service
                    )
                );

        Seeded.Check(
            Gen.Select(PropertyTests.NearPairs.Array[3], Gen.Int[0, all.Length - 1]),
            sample =>
            {
                var parts = sample.Item1;
                var rules = compiled[sample.Item2];
                var legacy =
                    $$"""{"id":{{parts[0].Legacy}},"a":{{parts[1].Legacy}},"more":{"a":{{parts[2].Legacy}},"\u0069d":{{parts[0].Legacy}} } }""";
                var service =
                    $$""" { "more": { "id": {{parts[0].Legacy}}, "a": {{parts[2].Service}} }, "a": {{parts[1].Service}}, "id": {{parts[0].Service}} } """;
                var whole = new BodyPair(
                    new(Encoding.UTF8.GetBytes(legacy), "application/json"),
                    new(Encoding.UTF8.GetBytes(service), "application/json")
                )
                {
                    Rules = rules,
                };
                var narrow = JsonComparer.Narrow(whole, new(rules.JsonMarks, smallest: 3));

                if (narrow != whole)
                {
                    narrowed++;
                }
                Assert.Equal(Describe(whole), Describe(narrow));
            },
            runs: 6000
        );
        Assert.InRange(narrowed, 2000, 5500);
    }

    [Fact]
    public void Headings_that_both_sides_share_still_say_what_a_differing_row_holds()
    {
        var columns = string.Concat(Enumerable.Range(0, 50).Select(index => $",\"column {index}\""));
        string Table(string value) => $$"""{"columns":["password"{{columns}}],"rows":[["{{value}}"]]}""";

        Assert.Contains(
            "password",
            Assert.Single(JsonBodies(Table("one"), Table("two"))).Labels,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("""{"list":LIST,"n":1}""", """{"list":LIST,"n":2}""", "value $.n")]
    [InlineData("""{"list":LIST,"n":1}""", """{"list":LIST,"n":1""", "value body")]
    [InlineData("""{"list":LIST,"list":[1]}""", """{"list":LIST,"list":[2]}""", "value body")]
    [InlineData("{\"list\":LIST}\n{\"n\":1}", "{\"list\":LIST}\n{\"n\":2}", "value $[*].n")]
    public void A_large_equal_member_hides_nothing_beside_it(string legacy, string service, string expected)
    {
        var list = $"[{string.Join(',', Enumerable.Range(0, 100))}]";

        Assert.Equal(
            expected,
            JsonBodies(
                    legacy.Replace("LIST", list, StringComparison.Ordinal),
                    service.Replace("LIST", list, StringComparison.Ordinal)
                )
                .Summary()
        );
    }

    [Theory]
    [InlineData("""{"a":1,"a":2,"b":0}""", """{"b":0,"a":2,"a":1}""", false)]
    [InlineData("""{"a":1,"a":1}""", """{"b":1,"a":1}""", false)]
    [InlineData("""{"axb1c":1,"ayb1c":2}""", """{"ayb1c":2,"axb1c":1}""", true)]
    [InlineData("""{"axb1c":1,"ayb1c":2}""", """{"ayb1c":1,"axb1c":2}""", false)]
    [InlineData("""[100,1.50,-0,1e2,0.0]""", """[1.00e2,1.5,0,100.0,0]""", true)]
    [InlineData("""[100]""", """[1]""", false)]
    [InlineData("""[1.0e10]""", """[1.0e1]""", false)]
    [InlineData("""["true",null]""", """[true,null]""", false)]
    [InlineData("""[[1],2]""", """[[1,2]]""", false)]
    [InlineData("""{"é":"😀/"}""", """{"\u00E9":"\ud83d\ude00\/"}""", true)]
    public void Near_misses(string legacy, string service, bool isEqual) =>
        Assert.Equal(isEqual, Proves(legacy, service));

    [Fact]
    public void An_object_with_many_members_in_another_order_is_proven_and_deep_nesting_is_declined()
    {
        static string Members(IEnumerable<int> keys, int odd = -1) =>
            $"{{{string.Join(',', keys.Select(key => $"\"k{key}\":[{(key == odd ? -1 : key)}]"))}}}";
        var deep = new string('[', 100_000) + new string(']', 100_000);

        Assert.True(Proves(Members(Enumerable.Range(0, 500)), Members(Enumerable.Range(0, 500).Reverse())));
        Assert.False(Proves(Members(Enumerable.Range(0, 500)), Members(Enumerable.Range(0, 500).Reverse(), odd: 77)));
        Assert.False(Proves(deep, deep));
    }

    private static bool Proves(string legacy, string service) =>
        JsonEquality.IsProven(Encoding.UTF8.GetBytes(legacy), Encoding.UTF8.GetBytes(service), new([], []));

    private static string? Rewrite(string text)
    {
        try
        {
            return JsonSerializer.Serialize(JsonElement.Parse(text));
        }
        catch (Exception error) when (error is JsonException or InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }
}
