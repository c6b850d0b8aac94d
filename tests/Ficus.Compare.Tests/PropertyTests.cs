using System.Text.Json;
using System.Text.Json.Nodes;
using CsCheck;
using Ficus.Compare.Rules;
using static Ficus.Compare.Tests.Comparing;

namespace Ficus.Compare.Tests;

public sealed class PropertyTests
{
    private const string AllUnordered = "unordered: ['$', '$..*']";

    // Few distinct values, so that equal elements, duplicates and near misses are common.
    internal static readonly Gen<string> Documents = Gen.Recursive<string>(
        (depth, inner) =>
        {
            var leaves = Gen.OneOf("0", "1", "2", "1.5", "\"1\"", "\"é\"", "null", "true", "[]", "{}");
            if (depth > 2)
            {
                return leaves;
            }

            return Gen.OneOf(
                leaves,
                inner.Array[0, 5].Select(items => $"[{string.Join(',', items)}]"),
                Gen.Select(Gen.OneOf("id", "Id", "a", "b c", "7"), inner)
                    .Array[0, 4]
                    .Select(members =>
                        $"{{{string.Join(',', members.DistinctBy(member => member.Item1).Select(member => $"\"{member.Item1}\":{member.Item2}"))}}}"
                    )
            );
        }
    );

    internal static readonly Gen<(string Legacy, string Service)> NearPairs = Gen.Select(
        Documents,
        Gen.Int,
        (json, seed) => (json, Mutate(JsonNode.Parse(json), new Random(seed))?.ToJsonString() ?? "null")
    );

    [Fact]
    public void Two_documents_match_exactly_when_the_framework_finds_them_equal() =>
        Seeded.Check(
            NearPairs,
            pair =>
                Assert.Equal(
                    JsonNode.DeepEquals(JsonNode.Parse(pair.Legacy), JsonNode.Parse(pair.Service)),
                    JsonBodies(pair.Legacy, pair.Service).Count == 0
                ),
            runs: 5000
        );

    [Fact]
    public void Unordered_documents_match_exactly_when_they_are_equal_once_sorted() =>
        Seeded.Check(
            NearPairs,
            pair =>
                Assert.Equal(
                    Sorted(JsonNode.Parse(pair.Legacy)) == Sorted(JsonNode.Parse(pair.Service)),
                    JsonBodies(pair.Legacy, pair.Service, AllUnordered).Count == 0
                ),
            runs: 3000
        );

    [Fact]
    public void Laid_side_by_side_each_side_has_all_its_values_once_and_every_discrepancy_has_a_line() =>
        Seeded.Check(
            NearPairs,
            pair =>
            {
                var rows = Lay("application/json", pair.Legacy, pair.Service).Skip(1).ToList();
                static IEnumerable<string> Values(IEnumerable<string?> lines) =>
                    lines.OfType<string>().Select(line => line.Split(": ")[^1]).Order(StringComparer.Ordinal);
                static IEnumerable<string> Lines(JsonNode? node) =>
                    node switch
                    {
                        JsonObject members => ["{", "}", .. members.SelectMany(member => Lines(member.Value))],
                        JsonArray items => ["[", "]", .. items.SelectMany(Lines)],
                        _ =>
                        [
                            node?.GetValueKind() == JsonValueKind.String
                                ? $"\"{node}\""
                                : node?.ToJsonString() ?? "null",
                        ],
                    };

                Assert.Equal(
                    JsonBodies(pair.Legacy, pair.Service).Select(found => $"{found.Kind} {found.Path}").ToHashSet(),
                    rows.SelectMany(row => row.Ids ?? []).ToHashSet()
                );
                if (rows.Count > 0)
                {
                    Assert.Equal(
                        Values(Lines(JsonNode.Parse(pair.Legacy))),
                        Values(rows.Select(row => row.Both ?? row.Legacy))
                    );
                    Assert.Equal(
                        Values(Lines(JsonNode.Parse(pair.Service))),
                        Values(rows.Select(row => row.Both ?? row.Service))
                    );
                }
            },
            runs: 3000
        );

    [Fact]
    public void Respelling_changes_nothing() =>
        Seeded.Check(Documents, json =>
            Assert.Empty(
                JsonBodies(
                    json,
                    JsonNode
                        .Parse(json.Replace("1.5", "15.00e-1", StringComparison.Ordinal))
                        ?.ToJsonString(new JsonSerializerOptions { WriteIndented = true })
                        ?? " null"
                )
            )
        );

    [Fact]
    public void One_insertion_anywhere_is_one_difference() =>
        Seeded.Check(
            Gen.Select(Documents.List[0, 30], Documents, Gen.Int[0, 30]),
            sample =>
            {
                var (items, extra, at) = sample;
                var longer = items.ToList();
                longer.Insert(Math.Min(at, items.Count), extra);

                Assert.Equal(
                    "extra $[*]",
                    JsonBodies($"[{string.Join(',', items)}]", $"[{string.Join(',', longer)}]").Summary()
                );
            },
            runs: 3000
        );

    [Fact]
    public void A_shuffle_is_one_difference_of_order() =>
        Seeded.Check(
            Gen.Int[0, 5]
                .Array[2, 12]
                .SelectMany(items => Gen.Shuffle(items.ToList()), (items, shuffled) => (items, shuffled)),
            sample =>
                Assert.Equal(
                    sample.items.SequenceEqual(sample.shuffled) ? "" : "order $",
                    JsonBodies($"[{string.Join(',', sample.items)}]", $"[{string.Join(',', sample.shuffled)}]")
                        .Summary()
                )
        );

    [Fact]
    public void Every_suggested_rule_is_valid_in_the_file_and_accepts_its_difference() =>
        Seeded.Check(
            NearPairs,
            pair =>
            {
                foreach (var difference in JsonBodies(pair.Legacy, pair.Service).Take(3))
                {
                    Assert.DoesNotContain(
                        JsonBodies(pair.Legacy, pair.Service, SuggestedRules.For(difference)!),
                        left => left.Kind == difference.Kind && left.Path == difference.Path
                    );
                }
            },
            runs: 2000
        );

    [Fact]
    public void Arbitrary_bytes_never_throw_and_match_themselves()
    {
        var fragments = Gen.OneOf(
            "<a>",
            "</a>",
            "<p x='",
            "'>",
            "<table>",
            "<td>",
            "<svg>",
            "<template>",
            "&",
            "=",
            "%",
            "{",
            "\"",
            ":",
            "[",
            "]",
            "}",
            "\n",
            "\0",
            "é",
            "<!--",
            "<![CDATA[",
            "<o:p>"
        );
        var bodies = fragments.Array[0, 12].Select(parts => string.Concat(parts));

        Seeded.Check(
            Gen.Select(
                Gen.OneOf(
                    "application/json",
                    "text/xml",
                    "text/html",
                    "text/plain",
                    "application/x-www-form-urlencoded"
                ),
                bodies,
                bodies
            ),
            sample =>
            {
                var (type, first, second) = sample;
                Assert.Empty(Responses(Response(type, first), Response($"{type}; charset=utf-8", first)));
                Assert.Equal(Bodies(type, first, second).Count == 0, Bodies(type, second, first).Count == 0);
            },
            runs: 3000
        );
    }

    private static JsonNode? Mutate(JsonNode? node, Random random) =>
        (node, random.Next(12)) switch
        {
            (JsonArray items, 0 or 1 or 2) => new JsonArray([
                .. items.OrderBy(_ => random.Next()).Select(item => Mutate(item, random)),
            ]),
            (JsonArray items, 3) => new JsonArray([.. items.Skip(1).Select(item => item?.DeepClone())]),
            (JsonArray items, _) => new JsonArray([.. items.Select(item => Mutate(item, random))]),
            (JsonObject members, var roll) => new JsonObject(
                members
                    .Skip(roll == 0 ? 1 : 0)
                    .Reverse()
                    .Select(member => KeyValuePair.Create(member.Key, Mutate(member.Value, random)))
            ),
            (_, 0) => random.Next(3),
            _ => node?.DeepClone(),
        };

    private static string Sorted(JsonNode? node) =>
        node switch
        {
            JsonArray items => $"[{string.Join(',', items.Select(Sorted).Order(StringComparer.Ordinal))}]",
            JsonObject members =>
                $"{{{string.Join(',', members.Select(member => $"{member.Key}:{Sorted(member.Value)}").Order(StringComparer.Ordinal))}}}",
            _ => node?.ToJsonString() ?? "null",
        };
}
