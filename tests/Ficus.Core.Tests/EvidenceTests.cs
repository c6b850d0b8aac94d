using CsCheck;
using Ficus.Core.Evidence;
using Ficus.Core.Matching;
using Ficus.Core.Statistics;
using Ficus.Core.Text;

namespace Ficus.Core.Tests;

public sealed class EvidenceTests
{
    private static readonly DateTimeOffset Now = DateTimeOffset.UnixEpoch;

    [Theory]
    [InlineData("/orders/123/lines/7", "/orders/{id}/lines/{id}")]
    [InlineData("/users/6f9619ff-8b86-d011-b42d-00c04fc964ff", "/users/{id}")]
    [InlineData("/users/ann@example.com/", "/users/{id}")]
    [InlineData("/users/ann%40example.com", "/users/{id}")]
    [InlineData("/reports/2027-01-31;jsessionid=abc", "/reports/{id}")]
    [InlineData("/sku/POT-12", "/sku/{id}")]
    [InlineData("/api/v2/oauth2/sha256/Default.aspx", "/api/v2/oauth2/sha256/Default.aspx")]
    [InlineData("/API/1.0/packages/1.0", "/API/1.0/packages/{id}")]
    [InlineData("/rest/api/2/issue/2", "/rest/api/2/issue/{id}")]
    [InlineData("/api/1042", "/api/{id}")]
    [InlineData("/shop/;jsessionid=ABC", "/shop")]
    public void Identifiers_in_a_path_become_a_placeholder(string path, string template) =>
        Assert.Equal(template, Identifiers.Generalise(path));

    [Fact]
    public void Slugs_fold_into_one_template_and_a_busy_neighbour_keeps_its_name()
    {
        var tree = new EndpointTree();
        foreach (var number in Enumerable.Range(0, 500))
        {
            tree.Add("GET", $"/blog/{Word(number)}/comments", 1, Now);
            tree.Add("GET", "/blog/search", 2, Now);
        }

        Assert.Equal(
            [("/blog/search", 1000L), ("/blog/{id}/comments", 500L)],
            tree.Ranked().Select(endpoint => (endpoint.Template, endpoint.Count))
        );
    }

    [Fact]
    public void Endless_distinct_paths_stay_bounded_and_all_counted()
    {
        var tree = new EndpointTree();
        var random = new Random(1);
        for (var request = 0; request < 100_000; request++)
        {
            tree.Add(
                Word(request),
                string.Concat(
                    Enumerable.Range(0, random.Next(1, 12)).Select(_ => $"/{Word(random.Next(random.Next(1, 3000)))}")
                ),
                1,
                Now
            );
        }

        var endpoints = tree.Ranked();

        Assert.InRange(endpoints.Count, 1, 2 * EndpointTree.MaxNodes);
        Assert.Equal(100_000, endpoints.Sum(endpoint => endpoint.Count));
    }

    [Fact]
    public void Endless_distinct_discrepancies_stay_bounded_and_all_counted()
    {
        var groups = new DiscrepancySet([]);

        groups.AddAll(
            Enumerable
                .Range(0, 10_000)
                .Select(number => new Discrepancy(
                    "value",
                    $"$.f{number}",
                    1,
                    Now,
                    Now,
                    "rule",
                    [new(Now, "GET", $"/{number}", "", "", "", "")]
                ))
        );

        Assert.Equal(DiscrepancySet.MaxGroups + 1, groups.Ranked.Count);
        Assert.Equal(10_000, groups.Ranked.Sum(group => group.Count));
        Assert.Equal("other", groups.Ranked[0].Kind);
        Assert.Null(groups.Ranked[0].Rule);
        Assert.Equal(Discrepancy.MaxExamples, groups.Ranked[0].Examples.Count);
    }

    [Fact]
    public void Merged_histograms_give_quantiles_within_their_stated_error() =>
        Seeded.Check(Gen.Double[1, 60_000].Array[1, 200], milliseconds =>
        {
            LatencyHistogram[] halves = [new(), new()];
            foreach (var (index, value) in milliseconds.Index())
            {
                halves[index % 2].Record(TimeSpan.FromMilliseconds(value));
            }

            halves[0].Add(FicusJson.Read<LatencyHistogram>(FicusJson.Write(halves[1])));

            var exact = milliseconds.Order().ElementAt((int)Math.Ceiling(0.95 * milliseconds.Length) - 1);
            Assert.InRange(halves[0].Milliseconds(0.95)!.Value, (exact * 0.975) - 0.01, (exact * 1.025) + 0.01);
        });

    [Fact]
    public void A_rate_just_short_of_a_threshold_is_not_rounded_up_to_it()
    {
        Assert.Equal("99.899%", Figures.Rate(0.9989999));
        Assert.Equal("99.9%", Figures.Rate(0.999));
        Assert.Equal("99.999%", Figures.Rate(0.9999999));
    }

    private static string Word(int number) => string.Concat($"{number}".Select(digit => (char)('a' + digit - '0')));
}
