using Ficus.Core.Configuration;
using Ficus.Gateway.Http;
using Microsoft.AspNetCore.Authorization;
using Microsoft.AspNetCore.Authorization.Policy;

namespace Ficus.Gateway.Access;

/// <summary>
/// Who may call what on the admin listener. By default viewers may read, operators may also change, and apps may do
/// nothing. That is the fallback policy, so it covers new endpoints and unknown paths too.
/// </summary>
internal static class AdminPolicies
{
    /// <summary>The policy of an endpoint that an app's token may call too.</summary>
    public const string AllowApps = nameof(AllowApps);

    public static void AddAdminPolicies(this IServiceCollection services)
    {
        var allowApps = new AuthorizationPolicyBuilder()
            .RequireAuthenticatedUser()
            .AddRequirements(new ViewersOnlyRead())
            .Build();
        var fallback = new AuthorizationPolicyBuilder().Combine(allowApps).AddRequirements(new NoApps()).Build();
        services.AddAuthorizationBuilder().SetFallbackPolicy(fallback).AddPolicy(AllowApps, allowApps);
        services.AddSingleton<IAuthorizationMiddlewareResultHandler, ForbiddenAsProblem>();
    }

    private sealed class NoApps : AuthorizationHandler<NoApps>, IAuthorizationRequirement
    {
        protected override Task HandleRequirementAsync(AuthorizationHandlerContext context, NoApps requirement)
        {
            if (AdminUser.From(context.User) is { Role: AdminRole.App } app)
            {
                context.Fail(new(this, $"{app.Name} is an app's token, which serves only for in-process routes."));
            }
            else
            {
                context.Succeed(requirement);
            }

            return Task.CompletedTask;
        }
    }

    private sealed class ViewersOnlyRead : AuthorizationHandler<ViewersOnlyRead, HttpContext>, IAuthorizationRequirement
    {
        protected override Task HandleRequirementAsync(
            AuthorizationHandlerContext context,
            ViewersOnlyRead requirement,
            HttpContext resource
        )
        {
            if (!resource.Request.IsGetOrHead() && AdminUser.From(context.User) is { Role: AdminRole.Viewer } viewer)
            {
                context.Fail(
                    new(this, $"{viewer.Name} is a viewer, and can change nothing. That takes the operator role.")
                );
            }
            else
            {
                context.Succeed(requirement);
            }

            return Task.CompletedTask;
        }
    }

    /// <summary>Tells the caller why a policy refused them. The framework's own 403 has no body.</summary>
    private sealed class ForbiddenAsProblem : IAuthorizationMiddlewareResultHandler
    {
        private readonly AuthorizationMiddlewareResultHandler _default = new();

        public Task HandleAsync(
            RequestDelegate next,
            HttpContext context,
            AuthorizationPolicy policy,
            PolicyAuthorizationResult authorizeResult
        )
        {
            if (authorizeResult.AuthorizationFailure?.FailureReasons.FirstOrDefault() is { } reason)
            {
                return ProblemResponses.WriteAsync(context, StatusCodes.Status403Forbidden, reason.Message);
            }

            return _default.HandleAsync(next, context, policy, authorizeResult);
        }
    }
}
