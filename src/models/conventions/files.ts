/** The usual names and folders of tests, their doubles and their fixtures. */
export const TEST_FILES: readonly string[] = [
  "**/*.{test,tests,spec,e2e,e2e-spec,int-spec,cy,test-d,mock,mocks,fixture,fixtures}.*",
  "**/*{_test,_spec,-test}.*",
  "**/{test,tests,__test__,__tests__,spec,e2e,cypress}/**",
  "**/{__mocks__,mocks,__fixtures__,fixture,fixtures,testdata,test-data}/**",
  "**/{test-utils,test-helpers,testUtils,testHelpers,testing}/**",
];
