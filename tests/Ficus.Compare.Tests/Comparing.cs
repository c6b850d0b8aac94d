using System.Text;
using Ficus.Compare.Http;
using Ficus.Compare.Redaction;
using Ficus.Compare.Rules;
using Ficus.Core.Configuration;
using Ficus.Core.Documents;
using Ficus.Core.Evidence;
using Microsoft.Extensions.DependencyInjection;

namespace Ficus.Compare.Tests;

/// <summary>Compares as the gateway does, with rules written as in the file.</summary>
internal static class Comparing
{
    public const int Limit = 4 << 20;

    public static readonly Uri Url = new("http://shop.test/api/things");

    public static readonly IReadOnlyList<IBodyComparer> BuiltIn = BodyComparers.InOrder(
        new ServiceCollection().AddBodyComparers().BuildServiceProvider().GetServices<IBodyComparer>()
    );

    public static CapturedResponse Response(byte[] body, params string[] headers) =>
        new(
            200,
            [.. headers.Select(header => header.Split(": ", 2)).Select(pair => KeyValuePair.Create(pair[0], pair[1]))],
            body
        );

    public static CapturedResponse Response(string mediaType, string body) =>
        Response(Encoding.UTF8.GetBytes(body), $"Content-Type: {mediaType}");

    public static IReadOnlyList<Difference> Bodies(
        string mediaType,
        string legacy,
        string service,
        string rules = ""
    ) => Responses(Response(mediaType, legacy), Response(mediaType, service), rules);

    public static IReadOnlyList<Difference> JsonBodies(string legacy, string service, string rules = "") =>
        Bodies("application/json", legacy, service, rules);

    public static IReadOnlyList<Difference> Responses(
        CapturedResponse legacy,
        CapturedResponse service,
        string rules = ""
    ) => With(rules).Compare(legacy, service, Url)!;

    /// <summary>A discrepancy's id is here its kind and path.</summary>
    public static IReadOnlyList<DiffRow> Lay(
        string mediaType,
        string legacy,
        string service,
        string rules = "",
        string endpoint = "GET /api/things"
    ) =>
        With(rules)
            .LayOut(Response(mediaType, legacy), Response(mediaType, service), Url, endpoint, (kind, path) =>
                $"{kind} {path}"
            );

    public static ResponseComparer With(string rules)
    {
        var problems = new Problems();
        var compiled = Compile(rules, problems);
        Assert.Empty(problems.All);
        return new(BuiltIn, compiled, Redactor.Default, Limit);
    }

    public static CompareRules Compile(string rules, Problems problems)
    {
        var file = $"legacy: http://127.0.0.1:1\nroutes:\n  a:\n    paths: /a\n    compare: {{ {rules} }}";
        return new(ConfigReader.Read(Encoding.UTF8.GetBytes(file), _ => null, problems).Routes[0].Compare, problems);
    }

    /// <summary>"kind path; kind path", or "" for a match.</summary>
    public static string Summary(this IEnumerable<Difference> differences) =>
        string.Join("; ", differences.Select(difference => $"{difference.Kind} {difference.Path}"));

    /// <summary>Checks the differences, and that the rule suggested for each one accepts it.</summary>
    public static void Expect(string expected, Func<string, IReadOnlyList<Difference>> compare, string rules)
    {
        var differences = compare(rules);
        Assert.Equal(expected, differences.Summary());
        foreach (var difference in rules.Length == 0 ? differences : [])
        {
            Assert.DoesNotContain(compare(SuggestedRules.For(difference)!), left =>
                left.Kind == difference.Kind && left.Path == difference.Path
            );
        }
    }
}
