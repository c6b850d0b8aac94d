using System.Runtime.CompilerServices;
using Ficus.Core.Configuration;
using Microsoft.AspNetCore.Cors.Infrastructure;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Options;

namespace Ficus.Gateway.Cors;

/// <summary>
/// ASP.NET Core's CORS, with the file's policies. Where one applies, a backend's own CORS headers are dropped.
/// </summary>
internal static class CorsHandler
{
    private static readonly CorsService Service = new(Options.Create(new CorsOptions()), NullLoggerFactory.Instance);
    private static readonly ConditionalWeakTable<CorsConfig, CorsPolicy> Policies = [];

    /// <returns>Null unless the request is a preflight.</returns>
    public static string? MethodAskedFor(HttpRequest request) =>
        HttpMethods.IsOptions(request.Method)
        && request.Headers.Origin.Count > 0
        && request.Headers.AccessControlRequestMethod is [{ Length: > 0 } method]
            ? method
            : null;

    public static async Task AnswerPreflightAsync(HttpContext context, CorsConfig cors)
    {
        // A client whose requests are all answered here would otherwise never let go of its event loop.
        await Task.Yield();
        context.Response.StatusCode = StatusCodes.Status204NoContent;
        Apply(context, cors);
    }

    /// <summary>
    /// As the response starts, so that the gateway's own errors get the headers too, and the comparer never sees them.
    /// </summary>
    public static void Apply(HttpContext context, CorsConfig cors) =>
        context.Response.OnStarting(() =>
        {
            var headers = context.Response.Headers;
            var backendsOwn = headers.Keys.Where(name =>
                name.StartsWith("Access-Control-", StringComparison.OrdinalIgnoreCase)
            );
            foreach (var name in backendsOwn.ToList())
            {
                headers.Remove(name);
            }

            Service.ApplyResult(Service.EvaluatePolicy(context, Policies.GetValue(cors, PolicyOf)), context.Response);

            // Also on answers without the headers, or a cache would give those to an origin that is allowed.
            if (!headers.GetCommaSeparatedValues("Vary").Contains("Origin", StringComparer.OrdinalIgnoreCase))
            {
                headers.Append("Vary", "Origin");
            }

            return Task.CompletedTask;
        });

    private static CorsPolicy PolicyOf(CorsConfig cors)
    {
        var policy = new CorsPolicyBuilder()
            .WithExposedHeaders([.. cors.Expose.Union(["Retry-After"], StringComparer.OrdinalIgnoreCase)])
            .SetPreflightMaxAge(cors.MaxAge);
        if (cors.Origins.Contains("*"))
        {
            policy.AllowAnyOrigin();
        }
        else
        {
            policy.WithOrigins([.. cors.Origins]).SetIsOriginAllowedToAllowWildcardSubdomains();
        }

        if (cors.Methods.Contains("*"))
        {
            policy.AllowAnyMethod();
        }
        else
        {
            policy.WithMethods([.. cors.Methods]);
        }

        if (cors.Headers.Contains("*"))
        {
            policy.AllowAnyHeader();
        }
        else
        {
            policy.WithHeaders([.. cors.Headers]);
        }

        if (cors.Credentials)
        {
            policy.AllowCredentials();
        }

        return policy.Build();
    }
}
