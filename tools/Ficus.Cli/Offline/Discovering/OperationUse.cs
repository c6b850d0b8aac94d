using System.Text.RegularExpressions;
using Ficus.AdminApi.Views;
using Ficus.Cli.Offline.Recordings;
using Ficus.Cli.Output;
using Ficus.Core.Matching;
using Ficus.Core.Text;
using Ficus.Gateway.Http;
using Microsoft.AspNetCore.Http;

namespace Ficus.Cli.Offline.Discovering;

/// <summary>Finds which of a document's operations requests have reached. A request counts for the most specific one only.</summary>
internal sealed partial class OperationUse
{
    private readonly HttpRequest _request = new DefaultHttpContext().Request;
    private readonly HashSet<string> _reached = [];
    private readonly List<(Operation Operation, RouteDefinition Shape)> _operations;
    private readonly RouteTable _table;

    /// <param name="operations">All of the document's.</param>
    /// <param name="hidesIds">For paths in which whatever looks like an id has become {id}, as in stored evidence.</param>
    public OperationUse(IEnumerable<Operation> operations, bool hidesIds = false)
    {
        _operations = [.. operations.Select(operation => (operation, ShapeOf(operation, hidesIds)))];
        _table = new(_operations.Select(entry => entry.Shape));
    }

    private List<Operation> Unreached =>
        [.. _operations.Where(entry => !_reached.Contains(entry.Shape.Name)).Select(entry => entry.Operation)];

    public static RouteCoverage CoverageOf(RouteMatcher route, ReportView report, IReadOnlyList<Operation> operations)
    {
        var use = new OperationUse(operations, hidesIds: true);
        foreach (var endpoint in report.Endpoints.Select(endpoint => endpoint.Split(' ', 2)))
        {
            use.Note(endpoint[0], RouteTable.SamplesOf(endpoint[^1]).First());
        }

        var own = operations
            .Where(operation =>
                RouteTable
                    .SamplesOf(operation.Path)
                    .Any(path =>
                        route.Match(
                            new(operation.Method, path, Host: null) { Headers = [.. route.Route.Definition.Headers] }
                        )
                            is not null
                    )
            )
            .ToList();
        if (own.Count == 0)
        {
            throw NoneFits($"belongs to '{report.Route}'", operations);
        }

        return new(report.Route, report.Window.Number, own.Count, [.. use.Unreached.Intersect(own)]);
    }

    /// <summary>If no request reached any, the paths are more likely to be wrong than all unused.</summary>
    public List<Operation> Uncalled()
    {
        if (_reached.Count <= 0)
        {
            throw NoneFits("was called", Unreached);
        }

        return Unreached;
    }

    public void Note(string method, string target)
    {
        _request.Method = method;
        if (_table.Match(_request, Target.Parse(target).Path) is { } match)
        {
            _reached.Add(match.Claim.Route.Name);
        }
    }

    private static CommandException NoneFits(string how, IReadOnlyList<Operation> operations) =>
        new(
            ExitCode.BadUsage,
            $"--openapi: No operation {how}. The first is at {UserText.Quote(operations[0].Path)}; if the real paths begin otherwise, say so under 'servers'."
        );

    // OpenAPI allows names for parameters that route templates do not.
    private static RouteDefinition ShapeOf(Operation operation, bool hidesIds)
    {
        var count = 0;
        var written = operation.Path.Split('?', '#')[0].Split('/', StringSplitOptions.RemoveEmptyEntries);
        var segments = written.Zip(written.Prepend(""), (segment, before) =>
            hidesIds && !segment.Contains('{', StringComparison.Ordinal) && Identifiers.IsOneInPath(segment, before)
                ? "1"
                : segment
        );
        var path = Parameter().Replace($"/{string.Join('/', segments)}", _ => $"{{p{count++}}}");
        try
        {
            return new(
                $"{operation.Method} {path}",
                [PathTemplate.Parse(path).Text],
                [operation.Method],
                [],
                new Dictionary<string, string>(),
                To: null,
                Rewrite: null
            );
        }
        catch (FormatException error)
        {
            throw new CommandException(
                ExitCode.BadUsage,
                $"--openapi: The path {UserText.Quote(operation.Path)} cannot be matched. {error.Message}"
            );
        }
    }

    [GeneratedRegex(@"(\{[^{}/]*\})+")]
    private static partial Regex Parameter();
}
