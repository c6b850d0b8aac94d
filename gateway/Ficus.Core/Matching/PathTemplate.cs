using Microsoft.AspNetCore.Http;
using Microsoft.AspNetCore.Routing;
using Microsoft.AspNetCore.Routing.Constraints;
using Microsoft.AspNetCore.Routing.Patterns;
using Microsoft.AspNetCore.Routing.Template;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Ficus.Core.Matching;

/// <summary>An ASP.NET Core route template, parsed, ranked and matched by ASP.NET Core.</summary>
internal sealed class PathTemplate
{
    // The most that ASP.NET Core's precedence can rank.
    private const int MaxSegments = 28;

    private static readonly Lazy<DefaultInlineConstraintResolver> Resolver = new(() =>
    {
        var options = new RouteOptions();
        options.SetParameterPolicy<RegexInlineRouteConstraint>("regex");
        return new(Options.Create(options), new ServiceCollection().BuildServiceProvider());
    });

    private readonly TemplateMatcher _matcher;
    private readonly bool _takesAnyRest;
    private readonly (string Parameter, IRouteConstraint Constraint)[] _constraints;

    private PathTemplate(string text, RoutePattern pattern)
    {
        var template = new RouteTemplate(pattern);
        Text = text;
        Pattern = pattern;
        Precedence = RoutePrecedence.ComputeInbound(template);
        LiteralPrefix =
        [
            .. pattern.PathSegments.Select(LiteralOf).TakeWhile(literal => literal is not null).OfType<string>(),
        ];
        _matcher = new(template, new RouteValueDictionary(pattern.Defaults));
        _constraints =
        [
            .. from parameter in pattern.Parameters
            from policy in parameter.ParameterPolicies
            select (
                parameter.Name,
                Resolver.Value.ResolveConstraint(policy.Content!)
                    ?? throw new FormatException($"There is no route constraint '{policy.Content}'.")
            ),
        ];
        _takesAnyRest =
            _constraints.Length == 0
            && pattern.PathSegments.Count == LiteralPrefix.Count + 1
            && ParameterOf(pattern.PathSegments[^1])?.IsCatchAll == true;
    }

    public string Text { get; }

    public RoutePattern Pattern { get; }

    public decimal Precedence { get; }

    /// <summary>The fixed segments before the first parameter.</summary>
    public IReadOnlyList<string> LiteralPrefix { get; }

    public IEnumerable<string> ParameterNames => Pattern.Parameters.Select(parameter => parameter.Name);

    /// <exception cref="FormatException">The text is no usable template.</exception>
    public static PathTemplate Parse(string text)
    {
        try
        {
            var pattern = RoutePatternFactory.Parse(text);
            if (FindFault(text, pattern) is { } fault)
            {
                throw new FormatException(fault);
            }

            return new PathTemplate(text, pattern).WithConstraintsTried();
        }
        catch (Exception error) when (error is RoutePatternException or RouteCreationException or ArgumentException)
        {
            throw new FormatException(error.GetBaseException().Message, error);
        }
    }

    public static string? LiteralOf(RoutePatternPathSegment segment) =>
        segment.Parts is [RoutePatternLiteralPart literal] ? literal.Content : null;

    public static RoutePatternParameterPart? ParameterOf(RoutePatternPathSegment segment) =>
        segment.Parts is [RoutePatternParameterPart parameter] ? parameter : null;

    /// <summary>
    /// For a path that is known to begin with the literal prefix. The commonest template needs no more than that.
    /// </summary>
    public bool MatchesPastPrefix(PathString decodedPath) => _takesAnyRest || Match(decodedPath) is not null;

    public RouteValueDictionary? Match(PathString decodedPath)
    {
        var values = new RouteValueDictionary();
        if (!_matcher.TryMatch(decodedPath, values))
        {
            return null;
        }

        foreach (var (parameter, constraint) in _constraints)
        {
            if (
                values[parameter] is not null
                && !constraint.Match(null, null, parameter, values, RouteDirection.IncomingRequest)
            )
            {
                return null;
            }
        }

        return values;
    }

    private static string? FindFault(string text, RoutePattern pattern)
    {
        if (!text.StartsWith('/'))
        {
            return "A path starts with '/'.";
        }

        var literals = pattern.PathSegments.SelectMany(segment => segment.Parts).OfType<RoutePatternLiteralPart>();
        if (literals.Any(literal => literal.Content.Contains('*', StringComparison.Ordinal)))
        {
            return "'*' is no wildcard here. Write {id} for one segment, or {**rest} for the rest of the path.";
        }

        if (literals.Any(literal => IsPercentEncoded($"/{literal.Content}")))
        {
            return "Paths are matched once decoded. Write the character itself, such as a space for %20.";
        }

        return pattern.PathSegments.Count > MaxSegments ? $"A path has at most {MaxSegments} segments." : null;
    }

    // Decoding %00 would throw.
    private static bool IsPercentEncoded(string path) =>
        PathReadings.HoldsNul(path) || PathString.FromUriComponent(path).Value != path;

    // A regex constraint compiles on first use; a mistake in it must show now, not on a request.
    private PathTemplate WithConstraintsTried()
    {
        foreach (var (parameter, constraint) in _constraints)
        {
            constraint.Match(null, null, parameter, new() { [parameter] = "0" }, RouteDirection.IncomingRequest);
        }

        return this;
    }
}
